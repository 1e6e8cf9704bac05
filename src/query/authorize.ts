import { unrestricted } from "../language/request";
import { overThePast, restrictSelection } from "../language/restrict";
import type { ParsedQuery } from "./parseQuery";

/** Adds the caller's row rules wherever the query reaches a type. They become SQL with the rest of it. */
export function authorize(state: ParsedQuery): ParsedQuery {
  const { query, points, rights } = state;
  if (rights === unrestricted) return state;
  const selection = restrictSelection(points.asOf === undefined ? rights : overThePast(rights), query.selection);
  return { ...state, query: { ...query, selection } };
}
