import { type Rights, type Timeline, unrestricted } from "../language/request";
import { overThePast, restrictSelection } from "../language/restrict";
import type { ParsedQuery } from "./parseQuery";

function restrict(state: ParsedQuery, rights: Rights): ParsedQuery {
  const { query } = state;
  return { ...state, query: { ...query, selection: restrictSelection(rights, query.selection) } };
}

/** Rules over the past read the latest versions too. Those may lag behind the tables until a `since` asks for them. */
async function restrictPast(state: ParsedQuery, timeline: Timeline): Promise<ParsedQuery> {
  await timeline.resolve(timeline.sessionFor(state.transaction), 0, "since");
  return restrict(state, overThePast(state.rights));
}

/** Adds the caller's row rules wherever the query reaches a type. They become SQL with the rest of it. */
export function authorize(state: ParsedQuery): ParsedQuery | Promise<ParsedQuery> {
  const { rights, points, timeline } = state;
  if (rights === unrestricted) return state;
  return points.asOf !== undefined && timeline ? restrictPast(state, timeline) : restrict(state, rights);
}
