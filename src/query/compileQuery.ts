import { chooseLead } from "../language/chooseLead";
import { countedRowJson } from "../language/compile/find";
import { groupsOf } from "../language/compile/groups";
import { sortTerms } from "../language/compile/order";
import { pageSql } from "../language/compile/page";
import { periodsSql } from "../language/compile/periods";
import { createScope, fromSql, type Scope, scopeAt } from "../language/compile/scope";
import { cachedStatement, type Statement } from "../language/compile/statementCache";
import { rowsOf } from "../language/compile/where";
import { type Condition, conjuncts, type Query, type Selection } from "../language/tree";
import { extend } from "../pipeline/pipe";
import { adviseIndexes } from "./adviseIndexes";
import type { LocatedQuery } from "./locateInTime";

export interface CompiledQuery extends LocatedQuery {
  /** Each row of its result is the JSON of one root, then its sort values if the list is paged, then the total. */
  readonly statement: Statement;
}

function totalSql(scope: Scope, selection: Selection): string {
  const { type, where, grouping } = selection;
  const alias = scope.alias();
  if (grouping) return `(SELECT count(*) ${fromSql(groupsOf(scope, { selection, alias }, grouping))})`;
  return `(SELECT count(*) ${rowsOf(scope, type, alias, where, periodsSql(scope, where, alias))})`;
}

function querySql(scope: Scope, { selection, shape, after, total }: Query): string {
  const alias = scope.alias();
  const terms = sortTerms(scope, selection, alias);
  const { limit } = selection;
  const { countOutermost: countToward } = scope.dialect;
  const json = countedRowJson(
    selection.grouping && countToward ? { ...scope, dialect: { ...scope.dialect, countToward } } : scope,
    selection,
    alias,
    shape,
    shape === "map",
    Math.min(limit || Infinity, scope.limits.rows),
  );
  const count = total ? `, ${totalSql(scope, selection)}` : "";
  if (shape === "map" || limit === undefined)
    return `SELECT ${json}${count} FROM ${pageSql(scope, { selection, alias, terms, after })}`;

  // One row past a page shows whether there is a next. It is not part of the answer, so no JSON is built for it.
  const rows = pageSql(scope, { selection: { ...selection, limit: limit + 1 }, alias, terms, after });
  const columns = [
    `CASE WHEN savequery_place <= ${limit} THEN ${json} END`,
    ...terms.map(({ sql }) => scope.dialect.exact(sql)),
  ];
  return `SELECT ${columns.join(", ")}${count} FROM (SELECT ${alias}.*, row_number() OVER () AS savequery_place FROM ${rows}) ${alias}`;
}

function statementOf(state: LocatedQuery, leads?: readonly Condition[]): Statement {
  const { query, asOf, since } = state;
  // A cursor, an offset or a point seldom comes twice, so a statement with one would only crowd the cache.
  if (!query.after && query.selection.offset === 0 && asOf === undefined && since === undefined) {
    const purpose = `${query.shape} ${query.total} ${leads && conjuncts(query.selection.where).indexOf(leads[0])}`;
    return cachedStatement(state, purpose, query.selection, (scope) => querySql(extend(scope, { leads }), query));
  }
  const scope = extend(createScope(state), { leads });
  const sql = querySql(scopeAt(scope, asOf), query);
  return { sql, parameters: scope.parameters, conversions: scope.conversions };
}

/** The whole query, at every depth, as one statement in which the database builds the JSON. */
export function compileQuery(state: LocatedQuery): CompiledQuery | Promise<CompiledQuery> {
  const compile = (leads?: readonly Condition[]): CompiledQuery =>
    extend(state, { statement: statementOf(state, leads) });
  return chooseLead(state)?.then(compile, (error) => adviseIndexes(state, error)) ?? compile();
}
