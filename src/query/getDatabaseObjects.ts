import { extend } from "../pipeline/pipe";
import { adviseIndexes } from "./adviseIndexes";
import { type CompiledQuery, compileQuery } from "./compileQuery";

export interface FetchedQuery extends CompiledQuery {
  readonly rows: readonly unknown[][];
  readonly total?: number;
}

function fetch(state: CompiledQuery): Promise<unknown[][]> {
  const rows = state.transaction.rows(state.statement.sql, state.statement.parameters);
  return state.asOf === undefined ? rows : rows.catch((error) => adviseIndexes(state, error));
}

/** The total comes with each row, so a page past the end has to ask for it from the start. */
async function totalOf(state: CompiledQuery, rows: readonly unknown[][]): Promise<number> {
  const { query } = state;
  if (rows.length > 0 || (!query.after && query.selection.offset === 0)) return Number(rows[0]?.at(-1) ?? 0);
  const first = await compileQuery(
    extend(state, { query: { ...query, after: undefined, selection: { ...query.selection, limit: 0, offset: 0 } } }),
  );
  return totalOf(first, await fetch(first));
}

export async function getDatabaseObjects(state: CompiledQuery): Promise<FetchedQuery> {
  const { query, timeline, transaction, asOf, since } = state;
  const rows = await fetch(state);
  const total = query.total ? await totalOf(state, rows) : undefined;
  if (asOf !== undefined) await timeline?.checkKept(transaction, asOf, "asOf");
  if (since !== undefined) await timeline?.checkKept(transaction, since, "since");
  return extend(state, { rows, total });
}
