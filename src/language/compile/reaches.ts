import { identifiers } from "../../database/sql";
import { columnsOf } from "../../model/model";
import { all, type Reaches } from "../tree";
import { joinedSql, pathTo } from "./relations";
import { inNewJoin, type Scope } from "./scope";
import { matching, rowsOf } from "./where";

/**
 * `$reaches` walks backwards from the rows that match, once for all the rows that are tested. A recursive UNION adds no
 * row twice, so it ends even where the rows form a cycle.
 */
export function reachesSql(outer: Scope, { relation, where, through }: Reaches, alias: string): string {
  const scope = inNewJoin(outer);
  const { target, their } = relation;
  const [walk, first, next] = [scope.alias(), scope.alias(), scope.alias()];
  const columns = [...new Set(columnsOf([...target.key, ...their]))];
  const start = `SELECT ${identifiers(columns, first)} ${rowsOf(scope, target, first, all([through, where]), [])}`;
  const { links, tie } = pathTo(scope, relation, next, walk);
  const sources = [{ from: walk, conditions: [] }, ...links, matching(scope, target, next, through, [tie])];
  const key = columnsOf(target.key);
  const found = `WITH RECURSIVE ${walk} AS (${start} UNION SELECT ${identifiers(columns, next)} ${joinedSql(sources, " CROSS JOIN ")})`;
  return `(${identifiers(key, alias)}) IN (${found} SELECT ${identifiers(key)} FROM ${walk})`;
}
