import { expectCount, expectKeys } from "../json/expect";
import { pagesByPosition, readCursor } from "../language/parse/cursor";
import { parseSelection, parseShape, selectionKeys } from "../language/parse/find";
import { createParser, rootOf } from "../language/parse/parser";
import type { Request } from "../language/request";
import type { Query } from "../language/tree";
import { extend } from "../pipeline/pipe";
import { attempt, refuse, refuseAny } from "../pipeline/refusal";

export interface ParsedQuery extends Request {
  readonly query: Query;
  /** Points in history, as the caller gave them. */
  readonly points: { readonly asOf?: unknown; readonly since?: unknown };
}

const keys = [...selectionKeys, "shape", "after", "total", "asOf", "since"];

function continueAfter(query: Query, cursor: unknown): Query {
  const { selection } = query;
  if (!pagesByPosition(selection)) return { ...query, after: readCursor(selection, cursor, selection.order.length) };
  const [position] = readCursor(selection, cursor, 1);
  return { ...query, selection: { ...selection, offset: expectCount(selection.offset + Number(position), "after") } };
}

/** JSON in, a checked tree out. */
export function parseQuery(state: Request): ParsedQuery {
  const { type, rights } = state;
  if (!rights.rows(type, "read")) rights.deny("", `read ${type.name}`);
  const body = expectKeys(state.body, "", keys);
  const { after = null, total = false, asOf, since } = body;
  const asked = parseShape(body.shape, "shape");
  const shape = body.groupBy === undefined ? asked : "list";
  const parser = asOf === undefined ? createParser(state) : { ...createParser(state), past: true };
  const selection = parseSelection(parser, rootOf(type, ""), shape, body, true);
  attempt(parser.faults, () => {
    if (typeof total !== "boolean") refuse("invalid", "total", "total must be true or false");
    const paging = after !== null ? "after" : total && "total";
    if (paging && shape !== "list") refuse("invalid", paging, `${paging} needs "shape":"list"`);
  });
  refuseAny(parser.faults);
  const query: Query = { selection, shape, total: total === true };
  return extend(state, { query: after === null ? query : continueAfter(query, after), points: { asOf, since } });
}
