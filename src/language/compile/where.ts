import type { Dialect } from "../../database/dialect";
import { pairs } from "../../database/history";
import { type Bind, identifier, identifiers, joinAll, literal } from "../../database/sql";
import { columnsOf, type Relation, type Type } from "../../model/model";
import { refuse } from "../../pipeline/refusal";
import { isBare } from "../derived";
import { noPast } from "../parse/search";
import { always, type Condition, type SeenField, type Test } from "../tree";
import { latestMatches } from "./latest";
import { reachesSql } from "./reaches";
import { leadSql, someRelated } from "./relations";
import { fromSql, inNewJoin, type Scope, type Source, sourceOf } from "./scope";
import { fullTextSql } from "./search";
import { changedSince } from "./since";
import { derivedSql } from "./values";

/** The SQL for a field of the row under an alias. */
export function fieldSql(scope: Scope, field: SeenField, alias: string): string {
  if (field.derived) return derivedSql(scope, field, field.derived, alias);
  if (field.expression && scope.asOf)
    refuse("invalid", "asOf", `${field.name} is a virtual column, and has no history`);
  const sql = field.expression ? `(${field.expression(alias)})` : `${alias}.${identifier(field.column)}`;
  return field.mask ? `(CASE WHEN ${compileWhere(scope, field.mask, alias)} THEN ${sql} END)` : sql;
}

/** Leaves out the rows of a table that are of a sibling class. */
export const ofVariant = ({ roles: { discriminator }, variants }: Type, alias: string): string[] =>
  variants && discriminator
    ? [`${alias}.${identifier(discriminator.column)} IN (${variants.map(literal).join(", ")})`]
    : [];

/** Which of a table's rows are of this type: not those of a sibling class, and not those that are soft-deleted. */
function membership(type: Type, alias: string): string[] {
  const { deleteDate } = type.roles;
  return [...(deleteDate ? [`${alias}.${identifier(deleteDate.column)} IS NULL`] : []), ...ofVariant(type, alias)];
}

/** A type's table under an alias, and what its matching rows satisfy. `scanning` is set if many may not match. */
export function matching(
  scope: Scope,
  type: Type,
  alias: string,
  where: Condition,
  extra: readonly string[],
  scanning = true,
): Source {
  const { from, conditions } = sourceOf(scope, type.table, alias);
  const watchdog =
    scanning && scope.dialect.watchdog?.(`${alias}.${identifier((type.key[0] ?? type.fields[0]).column)}`);
  const parts = [...(watchdog ? [watchdog] : []), ...extra, ...conditions, ...membership(type, alias)];
  return { from, conditions: where === always ? parts : [...parts, compileWhere(scope, where, alias)] };
}

/** `FROM … WHERE …` for the rows of a type that match. */
export function rowsOf(
  outer: Scope,
  type: Type,
  alias: string,
  where: Condition,
  extra: readonly string[],
  scanning = true,
): string {
  const scope = inNewJoin(outer);
  return fromSql(matching(scope, type, alias, where, [...extra, ...leadSql(scope, type, alias, where)], scanning));
}

/** The same rows as a table, under the same alias. */
export const tableOfRows = (
  scope: Scope,
  type: Type,
  alias: string,
  where: Condition,
  extra: readonly string[],
  scanning = true,
): string => `(SELECT ${alias}.* ${rowsOf(scope, type, alias, where, extra, scanning)}) ${alias}`;

/** `FROM … WHERE …` for the links of the row under `parent`, in a many-to-many relation. */
export function linksOf(scope: Scope, { own, junction }: Relation, parent: string, link: string): string {
  const { from, conditions } = sourceOf(scope, junction!.table, link);
  return fromSql({ from, conditions: [pairs(link, junction!.own, "=", parent, columnsOf(own)), ...conditions] });
}

/** Ties the rows under `alias` to the row under `parent`. */
export function joinSql(scope: Scope, relation: Relation, parent: string, alias: string): string {
  const { own, their, junction } = relation;
  scope.children.add(alias);
  if (!junction) return pairs(alias, columnsOf(their), "=", parent, columnsOf(own));
  const link = scope.alias();
  const links = linksOf(scope, relation, parent, link);
  return `(${identifiers(columnsOf(their), alias)}) IN (SELECT ${identifiers(junction.their, link)} ${links})`;
}

/** Whether a join across a relation gives each row at most once. In the past only the primary key is sure to be unique. */
export const leadsToOne = ({ asOf }: Scope, { target, their }: Relation): boolean =>
  (asOf ? [target.key] : target.uniques).some((unique) => unique.every((field) => their.includes(field)));

/** SQL's logic has three values and ours has two: whatever is not true is false, so its opposite is true. */
function negate(scope: Scope, part: Condition, alias: string): string {
  if (part.kind === "null") return `${fieldSql(scope, part.field, alias)} IS NOT NULL`;
  const sql = compileWhere(scope, part, alias);
  return part.kind === "related" ? `NOT ${sql}` : `NOT coalesce(${sql}, 1 = 0)`;
}

/** `sql` is the value that is tested, or for a `$search` the alias of the row. */
export function compileTest(dialect: Dialect, test: Test, sql: string, bind: Bind, isChild = false): string {
  if (test.kind === "fullText") return fullTextSql(test, sql, bind, isChild);
  if (test.kind === "compare") return dialect.compare(test.field, sql, test.comparison, test.value, bind);
  if (test.kind === "in") return dialect.isIn(test.field, sql, test.values, bind);
  if (test.kind === "has") return dialect.has(test.field, sql, test.items, test.every, bind);
  const { search, field, text } = test;
  const found = dialect.search(search, sql, text, bind);
  const indexable = (search === "startsWith" || search === "ieq") && isBare(field);
  return indexable && dialect.mayStartWith ? `(${dialect.mayStartWith(sql, text, bind)} AND ${found})` : found;
}

function boundTest({ dialect, bind, parameters, tests, children }: Scope, test: Test, column: string): string {
  const first = parameters.length;
  const sql = compileTest(dialect, test, column, bind, children.has(column));
  tests.push({ test, first, end: parameters.length });
  return sql;
}

/** Beside a timestamp, a date is its first moment. */
function compareFields(
  scope: Scope,
  { field, comparison, other }: Condition & { kind: "fields" },
  alias: string,
): string {
  const inTime = [field, other].some(({ kind }) => kind === "timestamp");
  const [left, right] = [field, other].map((each) => {
    const side = inTime && each.kind === "date" ? ({ ...each, kind: "timestamp", isNormal: false } as const) : each;
    return scope.dialect.sortable(side, fieldSql(scope, each, alias));
  });
  return `${left} ${comparison} ${right}`;
}

/** The one compiler of conditions. */
export function compileWhere(scope: Scope, where: Condition, alias: string): string {
  switch (where.kind) {
    case "all":
    case "any":
      return joinAll(
        where.parts.map((part) => compileWhere(scope, part, alias)),
        where.kind === "all" ? "AND" : "OR",
      );
    case "not":
      return negate(scope, where.part, alias);
    case "null":
      return `${fieldSql(scope, where.field, alias)} IS NULL`;
    case "compare":
    case "in":
    case "search":
    case "has":
      return boundTest(scope, where, fieldSql(scope, where.field, alias));
    case "fullText":
      return scope.asOf ? noPast("") : boundTest(scope, where, alias);
    case "fields":
      return compareFields(scope, where, alias);
    case "reaches":
      return reachesSql(scope, where, alias);
    case "related":
      return someRelated(scope, where.relation, where.where, alias);
    case "changed":
      return changedSince(scope, where.type, where.since, alias);
    case "latest":
      return latestMatches(scope, where.type, where.where, alias);
  }
}
