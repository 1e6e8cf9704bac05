import type { Period, TimeIndex } from "../../database/orderHints";
import { joinAll } from "../../database/sql";
import type { ForeignKey } from "../../model/catalog";
import { columnsOf, sameTable, type Type } from "../../model/model";
import { isBare } from "../derived";
import { always, type Condition, type Selection, type SortKey } from "../tree";
import { groupsOf } from "./groups";
import { afterSql, orderSql, type SortTerm, sortValue } from "./order";
import { overlap, periodOf, periodsSql } from "./periods";
import { fromSql, type Scope } from "./scope";
import { fieldSql, joinSql, leadsToOne, rowsOf, tableOfRows } from "./where";

/*
 * An index cannot serve `a > 1 OR a IS NULL`, an order by a subquery, or one by a time's normal form. So such a page
 * is taken from two parts that indexes can serve: the first rows that have a value to sort by, and the first that
 * have none. The later part is read only if the earlier one does not fill the page.
 */

/** One level of a query, under its alias. */
export interface Page {
  readonly selection: Selection;
  readonly alias: string;
  readonly terms: readonly SortTerm[];
  /** The sort values of the row that it starts after. */
  readonly after?: readonly unknown[];
  /** Below the root: what ties its rows to their parent. */
  readonly tie?: string;
}

/** A page that is read in parts. `rows` is a table of those that match, and `size` the most that a part must give. */
interface Parted extends Page {
  readonly rows: string;
  readonly size: number;
}

/** Parts are sorted again, which for more rows than this may cost more than it saves. */
const largestPart = 50_000;

/** The parts of a page of times repeat its filter and order, so many conditions would take too long to prepare. */
const mostRepeated = 40;

/** Unlike IS NULL, these do not look inside a composite value. */
const isNull = ({ dialect }: Scope, sql: string): string => dialect.isNull?.(sql) ?? `${sql} IS NOT DISTINCT FROM NULL`;
const hasValue = (sql: string): string => `${sql} IS DISTINCT FROM NULL`;

const select = (columns: string, from: string, conditions: readonly string[]): string =>
  `SELECT ${columns} FROM ${from} WHERE ${conditions.join(" AND ")}`;

/** The tables that lead to a sort key's field, the conditions that join them, and the field's column. */
function joinsOf(
  scope: Scope,
  { via, field }: SortKey,
  root: string,
): { tables: string[]; ties: string[]; column: string } {
  const aliases = [root, ...via.map(() => scope.alias())];
  return {
    ties: via.map(({ relation }, step) => joinSql(scope, relation, aliases[step], aliases[step + 1])),
    tables: via.map(({ relation, where }, step) => tableOfRows(scope, relation.target, aliases[step + 1], where, [])),
    column: fieldSql(scope, field, aliases[via.length]),
  };
}

/**
 * The period that holds a page of times. Any `size` matching rows show how far the page can reach, and the first in
 * the index, for each way of storing a time, show it closely. `matching` selects the sort values of such rows.
 */
function reachOf(
  { terms: [{ descending }], size }: Parted,
  index: TimeIndex,
  column: string,
  period: Period,
  matching: (range: string) => string,
): string {
  const [furthest, nearest, open] = descending ? ["min", "max", "''"] : ["max", "min", "'~'"];
  const reaches = index.commonRanges(column, period).map((range) => {
    const sample = `${matching(range)} ORDER BY ${column}${descending ? " DESC" : ""} LIMIT ${size}`;
    return `(SELECT iif(count(v) = ${size}, ${furthest}(v), ${open}) FROM (${sample}))`;
  });
  return `SELECT ${nearest}(${reaches.join(", ")}) AS v`;
}

/** The first rows that have a value for the first sort key. */
function rowsWithValue(scope: Scope, page: Parted): string {
  const { selection, alias, rows, size } = page;
  // A cursor among the rows with no value puts no bound on these.
  const after = page.after?.[0] === null ? undefined : page.after;
  const [key] = selection.order;
  const { tables, ties, column } = joinsOf(scope, key, alias);
  const sql = sortValue(scope, key, column);
  const terms = [{ ...page.terms[0], sql, nullable: false }, ...page.terms.slice(1)];
  const from = [rows, ...tables].join(", ");
  const valued = (tables.length > 0 && scope.dialect.joinedHasValue?.(sql)) || hasValue(sql);
  const conditions = [...ties, after ? afterSql(scope, terms, after) : valued];
  const first = (...more: string[]): string =>
    `${select(`${alias}.*`, from, [...more, ...conditions])}${orderSql(terms)} LIMIT ${size}`;

  const index = scope.dialect.timeIndex?.(key.field);
  if (!index) return first();
  const [start, end] = key.descending ? ["to", "from"] : ["from", "to"];
  const asked = periodOf(scope, index, key.via.length === 0 ? selection.where : always, key.field);
  const period = after ? overlap(asked, { [start]: scope.bind(after[0]) }) : asked;
  // Leaving out the rows that tie with the cursor can only make the page seem to reach further.
  const beyond = after ? [afterSql(scope, terms.slice(0, 1), after)] : [];
  const reach = reachOf(page, index, column, period, (range) =>
    select(`${sql} AS v`, from, [range, ...ties, ...beyond]),
  );
  const near = index.within(column, overlap(period, { [end]: "(SELECT v FROM savequery_reach)" }));
  return `WITH savequery_reach AS MATERIALIZED (${reach}) ${first(near)}`;
}

/** Whether a row has a related row to sort by unless its foreign key is null. */
function isSureToJoin({ enforcedKeys = [] }: Type, { via: [{ relation, where }, ...further] }: SortKey): boolean {
  const { kind, own, their, target } = relation;
  const whole = further.length === 0 && where === always && !target.roles.deleteDate && !target.variants;
  const key = JSON.stringify([columnsOf(own), columnsOf(their)]);
  const matches = (each: ForeignKey): boolean =>
    sameTable(each.target, target.table) && JSON.stringify([each.columns, each.references]) === key;
  return whole && kind === "belongsTo" && enforcedKeys.some(matches);
}

/** The ways in which a row can have no value for the first sort key. */
function waysToBeNull(scope: Scope, { selection, alias, terms: [{ sql }] }: Parted): string[] {
  const [key] = selection.order;
  const { tables, ties, column } = joinsOf(scope, key, alias);
  // A foreign key that holds now need not have held in the past.
  if (tables.length > 0 && !scope.asOf && isSureToJoin(selection.type, key)) {
    const unlinked = key.via[0].relation.own
      .filter(({ nullable }) => nullable)
      .map((field) => `${fieldSql(scope, field, alias)} IS NULL`);
    const empty = `EXISTS (${select("1", tables[0], [...ties, isNull(scope, column)])})`;
    return [joinAll(unlinked, "OR"), ...(key.field.nullable ? [empty] : [])];
  }
  if (tables.length > 0) {
    const related = select("1", tables.join(", "), [...ties, hasValue(sortValue(scope, key, column))]);
    // PostgreSQL expects a foreign key always to match, and would join whole tables to find the few that do not.
    // Where it may be null they are seldom few, and OFFSET has rows tried one by one until there are enough.
    const optional = key.via.some(({ relation }) => relation.own.some(({ nullable }) => nullable));
    return [`NOT EXISTS (${related}${optional ? " LIMIT 1 OFFSET 0" : ""})`];
  }
  const index = scope.dialect.timeIndex?.(key.field);
  return index ? [isNull(scope, column), `${index.unreadable(column)} AND ${sql} IS NULL`] : [isNull(scope, sql)];
}

/** For each of those ways, the first rows. */
function rowsWithNull(scope: Scope, page: Parted): string[] {
  const { alias, rows, size, after } = page;
  const terms = page.terms.slice(1);
  const start = after?.[0] === null ? [terms.length > 0 ? afterSql(scope, terms, after.slice(1)) : "1 = 0"] : [];
  return waysToBeNull(scope, page).map(
    (way) => `${select(`${alias}.*`, rows, [way, ...start])}${orderSql(terms)} LIMIT ${size}`,
  );
}

const union = (selects: readonly string[]): string =>
  selects.map((sql) => `SELECT * FROM (${sql}) savequery_part`).join(" UNION ALL ");

/** Some rows, among which are all those of the page. */
function candidates(scope: Scope, page: Parted): string {
  const { terms, after, size } = page;
  const values = (): string => union([rowsWithValue(scope, page)]);
  const nulls = (): string => union(rowsWithNull(scope, page));
  const [earlier, later] = terms[0].nullsFirst ? [nulls, values] : [values, nulls];
  if (after && (after[0] === null) !== terms[0].nullsFirst) return later();
  // The later part has at most two selects, so this limit lets through all of it or nothing.
  const wanted = `(SELECT CASE WHEN count(*) < ${size} THEN ${2 * size} ELSE 0 END FROM savequery_earlier)`;
  const rest = union([`${union([later()])} LIMIT ${wanted}`]);
  return `WITH savequery_earlier AS MATERIALIZED (${earlier()}) SELECT * FROM savequery_earlier UNION ALL ${rest}`;
}

function countConditions(where: Condition): number {
  if ("parts" in where) return where.parts.reduce((sum, part) => sum + countConditions(part), 0);
  return "part" in where ? countConditions(where.part) : "where" in where ? 1 + countConditions(where.where) : 1;
}

/** Whether reading in parts can let an index serve the page. Children are few, and need none. */
function gainsByParts(scope: Scope, { selection, terms, after, tie }: Page): boolean {
  const { type, where, order, limit = Infinity, offset } = selection;
  if (!terms[0]?.nullable || tie || type.key.length === 0 || offset + limit > largestPart) return false;
  const [{ via, field, descending, nullIsLeast }] = order;
  if (!isBare(field) || !via.every(({ relation }) => leadsToOne(scope, relation))) return false;
  if (scope.dialect.timeIndex?.(field)) return countConditions(where) + order.length <= mostRepeated;
  return via.length > 0 || !!after || ((descending || !!nullIsLeast) && field.nullable);
}

/** `FROM …` for the rows from which a page is cut. */
function sourceOfPage(scope: Scope, page: Page): string {
  const { selection, alias, terms, after, tie } = page;
  const { type, where, grouping, order, limit, offset } = selection;
  if (grouping) {
    const { from, conditions } = groupsOf(scope, page, grouping);
    return fromSql({ from, conditions: after ? [...conditions, afterSql(scope, terms, after)] : conditions });
  }
  if (gainsByParts(scope, page)) {
    const sortedBy = order[0].via.length === 0 ? order[0].field : undefined;
    const rows = tableOfRows(scope, type, alias, where, periodsSql(scope, where, alias, true, sortedBy));
    return `FROM (${candidates(scope, { ...page, rows, size: Math.max(offset + limit!, 1) })}) ${alias}`;
  }
  const extra = tie ? [tie] : periodsSql(scope, where, alias, limit !== undefined);
  if (after) extra.push(afterSql(scope, terms, after));
  return rowsOf(scope, type, alias, where, extra, where !== always || offset > 0 || order[0]?.field !== type.key[0]);
}

/**
 * The rows of one level, in order and cut to size, so that JSON is built for no others. More rows than the limit
 * allows are let through, so that it is refused. OFFSET also keeps SQLite from merging this into the query around it.
 */
export function pageSql(scope: Scope, page: Page): string {
  const { selection, alias, terms } = page;
  const { limit = Infinity, offset } = selection;
  const skip = offset > 0 ? `CAST(${scope.bind(offset)} AS bigint)` : "0";
  return `(SELECT ${alias}.* ${sourceOfPage(scope, page)}${orderSql(terms)} LIMIT ${Math.min(limit, scope.limits.rows + 2)} OFFSET ${skip}) ${alias}`;
}
