import { isChange, namesRows, narrows, possibleLeads } from "./compile/lead";
import { sortTerms } from "./compile/order";
import { pageSql } from "./compile/page";
import { leadRows } from "./compile/relations";
import { createScope, type Scope, scopeAt } from "./compile/scope";
import { compileWhere } from "./compile/where";
import type { Request } from "./request";
import { always, type Condition, conjuncts, type Query } from "./tree";

interface Asked extends Request {
  readonly query: Query;
  readonly asOf?: number;
  readonly since?: number;
}

const needsEveryRow = ({ selection: { limit, grouping }, total }: Query): boolean =>
  limit === undefined || total || !!grouping;

/**
 * How many rows a lead may match and still be the quicker way. Beyond that, a page soon fills by testing rows in order,
 * and a test of the type's own fields is likely to leave fewer. Without either, the only other way is to test every row.
 */
function mostRows(query: Query): number {
  const { where, limit = 0, offset } = query.selection;
  if (conjuncts(where).some(narrows)) return 1_000;
  return needsEveryRow(query) ? 100_000 : Math.max(1_000, 20 * (limit + offset));
}

/** Whether a SELECT gives more rows than this. */
async function exceeds(asked: Asked, count: number, select: (scope: Scope) => string): Promise<boolean> {
  const scope = scopeAt(createScope(asked), asked.asOf);
  const sql = `${select(scope)} LIMIT 1 OFFSET ${scope.bind(count)}`;
  return (await asked.transaction.rows(sql, scope.parameters)).length > 0;
}

/**
 * Whether a page is slow to fill by testing rows in order. Changes may be many and still lie far down the order, as the
 * newest rows do, so the first rows are tried.
 */
async function fillsSlowly(asked: Asked, change: Condition): Promise<boolean> {
  const { selection, after } = asked.query;
  const { where, limit = 0, offset } = selection;
  if (needsEveryRow(asked.query) || conjuncts(where).some(narrows)) return false;
  const first = { ...selection, where: always, limit: mostRows(asked.query), offset: 0 };
  return !(await exceeds(asked, limit + offset, (scope) => {
    const alias = scope.alias();
    const rows = pageSql(scope, { selection: first, alias, terms: sortTerms(scope, first, alias), after });
    return `SELECT 1 FROM ${rows} WHERE ${compileWhere(scope, change, alias)}`;
  }));
}

async function firstWithFewRows(asked: Asked, filters: readonly Condition[]): Promise<Condition[]> {
  const { query } = asked;
  for (const filter of filters) {
    if (!(await exceeds(asked, mostRows(query), (scope) => leadRows(scope, query.selection.type, filter))))
      return [filter];
  }
  return isChange(filters[0]) && (await fillsSlowly(asked, filters[0])) ? [filters[0]] : [];
}

/**
 * Finds a filter that matches few rows, or none. Only the data can tell, so the likeliest are counted, as far as
 * matters. It gives `undefined` at once if there is nothing to count. No planner starts from what `since` asks.
 */
export function chooseLead(asked: Asked): Promise<Condition[]> | undefined {
  const { type, where } = asked.query.selection;
  const changes =
    asked.since === undefined || type.readOnly || namesRows(type, where) ? [] : conjuncts(where).filter(isChange);
  const related = asked.transaction.dialect.needsLead ? possibleLeads(type, where).slice(0, 3) : [];
  return changes.length + related.length > 0 ? firstWithFewRows(asked, [...changes, ...related]) : undefined;
}
