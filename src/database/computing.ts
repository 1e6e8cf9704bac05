import type { Field } from "../model/model";
import type { Bind } from "./sql";

export type Aggregate = "count" | "sum" | "avg" | "min" | "max" | "countDistinct";

export const timeUnits = ["hour", "day", "week", "month", "quarter", "year"] as const;
export type TimeUnit = (typeof timeUnits)[number];

/** How a value inside JSON is read: whole, only if it is a number, only if it is text, or as the rank of its kind. */
export type JsonView = "json" | "number" | "text" | "rank";

/** A column's field, or one that describes what a statement computes. */
export type ValueField = Field & {
  /** It is an exact sum, which may be too long for the database's own numbers. */
  readonly isSum?: boolean;
  /** It has been through `groupable`, so a time has one spelling. */
  readonly isNormal?: boolean;
};

/** The SQL for values that no column holds. */
export interface Computing {
  /** The JSON at some keys of a JSON value. It is NULL if that is missing or null. */
  jsonAt(sql: string, keys: readonly string[], bind: Bind): string;
  jsonAs(view: Exclude<JsonView, "json">, sql: string): string;
  /** Whether an array, a list or a JSON array holds every one of some items, or else any. */
  has(field: Field, sql: string, items: readonly unknown[], every: boolean, bind: Bind): string;
  /** Text without case and accents. */
  plainText(sql: string): string;
  /** Whether the bare column of an enum sorts as its values were declared. */
  sortsAsDeclared(field: Field): boolean;
  /** A value in a form that is equal for all that belong in one group. */
  groupable(field: Field, sql: string): string;
  /** Whether two such values are equal or both null, in a form that a join can look up. */
  sameGroup(a: string, b: string): string;
  /** Over no rows it is 0 or NULL. */
  aggregate(aggregate: Exclude<Aggregate, "count">, field: Field, sql: string): string;
  /** The date on which a time's period starts in a zone, or for an hour the time. */
  startOf(unit: TimeUnit, field: Field, sql: string, zone: string | undefined, bind: Bind): string;
  /** Whether a subquery in FROM can read the tables before it. */
  readonly lateral: boolean;
}

/** A key of this form may also be a position in an array. */
export const isIndex = (key: string): boolean => /^(0|[1-9]\d{0,8})$/.test(key);

/** Letters that Unicode does not take apart into a plain letter and an accent. */
export const plainLetters: Readonly<Record<string, string>> = {
  ø: "o",
  đ: "d",
  ł: "l",
  ħ: "h",
  ı: "i",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ς: "σ",
};

/**
 * Floats often hold prices, and 0.1 + 0.2 should then be 0.3. So those with up to six decimals are added as whole
 * millionths, which is exact, and only the rest as they are.
 */
export function sumOfFloats(sql: string): string {
  const millionths = `CASE WHEN abs(${sql}) < 1e9 THEN round(${sql} * 1e6) END`;
  const isShort = `${millionths} / 1e6 = ${sql}`;
  return `(coalesce(sum(${millionths}) FILTER (WHERE ${isShort}), 0) / 1e6 + coalesce(sum(${sql}) FILTER (WHERE (${isShort}) IS NOT TRUE), 0))`;
}
