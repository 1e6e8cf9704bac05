import { conjuncts, narrows, possibleLeads } from "./compile/lead";
import { leadRows } from "./compile/relations";
import { createScope } from "./compile/scope";
import type { Request } from "./request";
import type { Condition, Query } from "./tree";

/**
 * How many rows a lead may match and still be the quicker way. Beyond that, a page soon fills by testing rows in order,
 * and a test of the type's own fields is likely to leave fewer. Without either, the only other way is to test every row.
 */
function mostRows({ selection: { where, limit, offset }, total }: Query): number {
  if (conjuncts(where).some(narrows)) return 1_000;
  return limit === undefined || total ? 100_000 : Math.max(1_000, 20 * (limit + offset));
}

async function firstWithFewRows(request: Request, query: Query, filters: readonly Condition[]): Promise<Condition[]> {
  for (const filter of filters) {
    const scope = createScope(request);
    const sql = `${leadRows(scope, query.selection.type, filter)} LIMIT 1 OFFSET ${scope.bind(mostRows(query))}`;
    if ((await request.transaction.rows(sql, scope.parameters)).length === 0) return [filter];
  }
  return [];
}

/**
 * Finds a relation filter that matches few rows, or none. Only the data can tell, so the likeliest are counted, as far
 * as matters. It gives `undefined` at once if there is nothing to count.
 */
export function chooseLead(request: Request, query: Query): Promise<Condition[]> | undefined {
  if (!request.transaction.dialect.needsLead) return undefined;
  const filters = possibleLeads(query.selection.type, query.selection.where).slice(0, 3);
  return filters.length > 0 ? firstWithFewRows(request, query, filters) : undefined;
}
