import { runConversions } from "../language/conversions";
import { pagesByPosition, writeCursor } from "../language/parse/cursor";
import { checkSize } from "../pipeline/limits";
import { extend } from "../pipeline/pipe";
import type { FetchedQuery } from "./getDatabaseObjects";

export interface AnsweredQuery extends FetchedQuery {
  /** The body of the response, as JSON text. */
  readonly answer: string;
}

function nextCursor({ query: { selection, after }, rows }: FetchedQuery): string | null {
  const { order, limit = Infinity, offset } = selection;
  if (rows.length <= limit) return null;
  if (pagesByPosition(selection)) return writeCursor(selection, [offset + limit]);
  const last = limit > 0 ? rows[limit - 1].slice(1, 1 + order.length) : after;
  return last ? writeCursor(selection, last) : null;
}

function withEnvelope(state: FetchedQuery, entries: string): AnsweredQuery {
  const total = state.total === undefined ? "" : `,"total":${state.total}`;
  const answer =
    state.query.shape === "map"
      ? `{${entries}}`
      : `{"items":[${entries}],"next":${JSON.stringify(nextCursor(state))}${total}}`;
  return extend(state, { answer: checkSize(state.limits, answer) });
}

/** Joins the rows' JSON into the answer. */
export function transformToJson(state: FetchedQuery): AnsweredQuery | Promise<AnsweredQuery> {
  const { rows, query, statement, transaction } = state;
  const entries = rows
    .slice(0, query.selection.limit)
    .map(([json]) => json)
    .join(",");
  if (statement.conversions.length === 0) return withEnvelope(state, entries);
  return runConversions(transaction, statement.conversions, entries).then((filled) => withEnvelope(state, filled));
}
