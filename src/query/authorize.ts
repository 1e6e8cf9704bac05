import { overThePast, restrictSelection } from "../language/restrict";
import type { ParsedQuery } from "./parseQuery";

/** Adds the caller's row rules wherever the query reaches a type. They become SQL with the rest of it. */
export function authorize(state: ParsedQuery): ParsedQuery {
  const { query, points } = state;
  const rights = points.asOf === undefined ? state.rights : overThePast(state.rights);
  const selection = restrictSelection(rights, query.selection);
  return selection === query.selection ? state : { ...state, query: { ...query, selection } };
}
