import { forever, pairs, version } from "../../database/history";
import { identifier, joinAll } from "../../database/sql";
import { columnsOf, type Type } from "../../model/model";
import { refuse } from "../../pipeline/refusal";
import { sourceField } from "../derived";
import type { Condition, Related, SeenField } from "../tree";
import { type Scope, versionsOf } from "./scope";
import { someVersion } from "./since";
import { compileWhere, ofVariant } from "./where";

// A row of the past is judged by its latest version, among its relations as they are now. If it has been deleted, then
// some of those went with it, and they count as they last were.

const { tx, until, gone } = version;

/** One version of a row, under its alias. */
interface Version {
  readonly type: Type;
  readonly alias: string;
}

const isLatest = ({ alias }: Version): string => `${alias}.${until} = ${forever}`;

const isUnmarked = ({ type: { roles }, alias }: Version): string =>
  roles.deleteDate ? `${alias}.${identifier(roles.deleteDate.column)} IS NULL` : "1 = 1";

/** It is neither deleted nor soft-deleted. */
const isAlive = (row: Version): string => `(NOT ${row.alias}.${gone} AND ${isUnmarked(row)})`;

/** The write that ended a version or deleted its row. It is NULL for a row that still stands. */
const endOf = (row: Version): string =>
  `(CASE WHEN NOT ${isLatest(row)} THEN ${row.alias}.${until} WHEN NOT ${isAlive(row)} THEN ${row.alias}.${tx} END)`;

/** A parent counts if it stands, was deleted no earlier than the row, or was soft-deleted together with it. */
function countsAsParent(parent: Version, row: Version): string {
  const [written, end] = [`${parent.alias}.${tx}`, endOf(row)];
  const outlived = `CASE WHEN ${parent.alias}.${gone} THEN ${isUnmarked(parent)} AND ${written} >= ${end} ELSE ${written} = ${end} END`;
  return `${isLatest(parent)} AND (${isAlive(parent)} OR ${outlived})`;
}

/** A child or a link counts if it stands, or if the write that ended the row also took it from the row. */
function countsAsChild(scope: Scope, child: Version, row: Version, tie: (alias: string) => string): string {
  const ended = `${child.alias}.${until}`;
  const stayed = (alias: string): string[] => [`${alias}.${tx} = ${ended}`, isAlive({ ...child, alias }), tie(alias)];
  const taken = [`${ended} = ${endOf(row)}`, `${child.alias}.${tx} < ${ended}`];
  if (child.type.key.length > 0) taken.push(`NOT ${someVersion(scope, child.type, child.alias, stayed)}`);
  return `${isAlive(child)} AND (${isLatest(child)} OR ${joinAll(taken, "AND")})`;
}

function exists(scope: Scope, { type, alias }: Version, conditions: readonly string[]): string {
  const watchdog = scope.dialect.watchdog?.(`${alias}.${tx}`) ?? [];
  const parts = [watchdog, conditions, ofVariant(type, alias)].flat();
  return `EXISTS (SELECT 1 FROM ${versionsOf(scope, type)} ${alias} WHERE ${parts.join(" AND ")})`;
}

function someRelated(scope: Scope, row: Version, { relation, where }: Related): string {
  const { kind, own, their, target, junction } = relation;
  const far = { type: target, alias: scope.alias() };
  const tieBy =
    (columns: readonly string[]) =>
    (alias: string): string =>
      pairs(alias, columns, "=", row.alias, columnsOf(own));
  if (!junction) {
    const tie = tieBy(columnsOf(their));
    const counts = kind === "belongsTo" ? countsAsParent(far, row) : countsAsChild(scope, far, row, tie);
    return exists(scope, far, [tie(far.alias), counts, matches(scope, far, where)]);
  }
  const links: Type = { ...target, table: junction.table, key: [], roles: {}, variants: undefined };
  const link = { type: links, alias: scope.alias() };
  const tie = tieBy(junction.own);
  const linked = pairs(far.alias, columnsOf(their), "=", link.alias, junction.their);
  const beyond = exists(scope, far, [linked, countsAsParent(far, link), matches(scope, far, where)]);
  return exists(scope, link, [tie(link.alias), countsAsChild(scope, link, row, tie), beyond]);
}

const fieldsIn = (where: Condition): SeenField[] =>
  where.kind === "fields" ? [where.field, where.other] : "field" in where ? [where.field] : [];

function matches(scope: Scope, row: Version, where: Condition): string {
  switch (where.kind) {
    case "all":
    case "any":
      return joinAll(
        where.parts.map((part) => matches(scope, row, part)),
        where.kind === "all" ? "AND" : "OR",
      );
    case "not":
      return `NOT coalesce(${matches(scope, row, where.part)}, 1 = 0)`;
    case "related":
      return someRelated(scope, row, where);
    case "reaches":
      // This is past a rule's first step, and from there the way is that through the rows as they now are.
      return compileWhere({ ...scope, asOf: undefined, pointPerRow: false }, where, row.alias);
    default:
      // As null, a field could make a rule pass that it did not.
      for (const { name, column } of fieldsIn(where).map(sourceField))
        if (scope.timeline!.excludes(row.type.table, column))
          refuse("invalid", "", `A rule depends on ${row.type.name}.${name}, which is kept out of history`);
      return compileWhere(scope, where, row.alias);
  }
}

/** The row under an alias matches as it is now, or as it last was. */
export const latestMatches = (scope: Scope, type: Type, where: Condition, alias: string): string =>
  someVersion(scope, type, alias, (last) => [
    isLatest({ type, alias: last }),
    matches(scope, { type, alias: last }, where),
  ]);
