import { countedRowJson, pageSql } from "./compileJson";
import { afterSql, sortTerms } from "./compileOrder";
import { rowsOf } from "./compileWhere";
import type { LocatedQuery } from "./locateInTime";
import { createScope, type Fill } from "./scope";

/** Each row of the result is the JSON of one root, then its sort values if the list is paged, then the total. */
export interface Statement {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly fills: readonly Fill[];
}

export interface CompiledQuery extends LocatedQuery {
  readonly statement: Statement;
}

/** The whole query, at every depth, as one statement in which the database builds the JSON. */
export function compileQuery(state: LocatedQuery): CompiledQuery {
  const { selection, shape, after, total } = state.query;
  const present = createScope(state);
  const scope =
    state.asOf === undefined ? present : { ...present, asOf: `CAST(${present.bind(state.asOf)} AS bigint)` };
  const alias = scope.alias();
  const terms = sortTerms(scope, selection, alias);
  const json = countedRowJson(scope, selection, alias, shape, shape === "map");

  // One row past a page shows whether there is a next. It is not part of the answer, so no JSON is built for it.
  const limit = shape === "list" ? selection.limit : undefined;
  const page = limit === undefined ? selection : { ...selection, limit: limit + 1 };
  const rows = pageSql(scope, page, alias, terms, after ? [afterSql(scope, terms, after)] : []);
  const from =
    limit === undefined ? rows : `(SELECT ${alias}.*, row_number() OVER () AS savequery_place FROM ${rows}) ${alias}`;
  const columns =
    limit === undefined
      ? [json]
      : [`CASE WHEN savequery_place <= ${limit} THEN ${json} END`, ...terms.map(({ sql }) => scope.dialect.exact(sql))];
  if (total) columns.push(`(SELECT count(*) ${rowsOf(scope, selection.type, scope.alias(), selection.where, [])})`);

  return {
    ...state,
    statement: { sql: `SELECT ${columns.join(", ")} FROM ${from}`, parameters: scope.parameters, fills: scope.fills },
  };
}
