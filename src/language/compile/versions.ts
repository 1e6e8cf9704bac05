import { sameItems } from "../../collections/lists";
import { pairs, version } from "../../database/history";
import { identifiers } from "../../database/sql";
import { columnsOf, type Relation, type Type } from "../../model/model";
import { all, type Condition, conjuncts } from "../tree";
import { type Scope, versionsOf } from "./scope";
import { compileWhere, joinSql, linksOf, rowsOf } from "./where";

/*
 * An index holds a row's versions in the order in which they ended. The one that stood at a point is the first to end
 * after it, but a database cannot know that, and goes on through all the later ones. So where a row is reached by its
 * primary key, we look that end up, and ask for it exactly.
 */

/** The end of the first version to end after the scope's point, of the one row that `isRow` names. */
function endSql(scope: Scope, type: Type, isRow: (alias: string) => string): string {
  const alias = scope.alias();
  const until = `${alias}.${version.until}`;
  return `(SELECT ${until} FROM ${versionsOf(scope, type)} ${alias} WHERE ${isRow(alias)} AND ${until} > ${scope.asOf} ORDER BY ${until} LIMIT 1)`;
}

/** Whether a relation is read in the past, and reaches its rows by their primary key. */
const reachesVersions = ({ asOf }: Scope, { target, their }: Relation): boolean =>
  asOf !== undefined && !target.readOnly && sameItems(columnsOf(their), columnsOf(target.key));

/** The same end, for the row that a parent or a link under `from` points at. */
function relatedEndSql(scope: Scope, { target, own, their, junction }: Relation, from: string): string {
  return endSql(scope, target, (alias) => pairs(alias, columnsOf(their), "=", from, junction?.their ?? columnsOf(own)));
}

/** Picks the version of the row that a parent or a link under `from` points at. */
export const relatedVersion = (scope: Scope, relation: Relation, from: string, alias: string): string[] =>
  reachesVersions(scope, relation) ? [`${alias}.${version.until} = ${relatedEndSql(scope, relation, from)}`] : [];

/** The kinds of key that a database stores in one way only, so that a value names one row. */
const exactKinds = new Set(["integer", "bigint", "text", "uuid"]);

/** Picks the version of the row that a condition names by its primary key, if it does. */
export function namedVersion(scope: Scope, type: Type, alias: string, where: Condition): string[] {
  if (scope.asOf === undefined || type.readOnly) return [];
  const parts = conjuncts(where);
  const tests = type.key.map((field) =>
    parts.find((part) => part.kind === "compare" && part.comparison === "=" && part.field === field),
  );
  if (!tests.every((test) => test !== undefined) || !type.key.every(({ kind }) => exactKinds.has(kind))) return [];
  return [`${alias}.${version.until} = ${endSql(scope, type, (other) => compileWhere(scope, all(tests), other))}`];
}

/** Ties the rows under `alias` to the one row under `parent`, and in the past picks their versions. */
export function tieSql(scope: Scope, relation: Relation, parent: string, alias: string): string {
  const { their, junction } = relation;
  if (!junction || !reachesVersions(scope, relation))
    return [joinSql(scope, relation, parent, alias), ...relatedVersion(scope, relation, parent, alias)].join(" AND ");
  scope.children.add(alias);
  const link = scope.alias();
  const links = linksOf(scope, relation, parent, link);
  const wanted = `SELECT ${identifiers(junction.their, link)}, ${relatedEndSql(scope, relation, link)} ${links}`;
  return `(${identifiers([...columnsOf(their), version.until], alias)}) IN (${wanted})`;
}

/** `FROM … WHERE …` for the matching rows across a relation, from one parent. */
export const tiedRows = (scope: Scope, relation: Relation, parent: string, alias: string, where: Condition): string =>
  rowsOf(scope, relation.target, alias, where, [tieSql(scope, relation, parent, alias)]);
