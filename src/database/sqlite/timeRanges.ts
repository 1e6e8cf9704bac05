import type { Field } from "../../model/model";
import type { Period } from "../orderHints";

/*
 * An index on a column of times holds nulls, then numbers, then text, then blobs. Each way of storing a time has a
 * stretch of that order to itself, so a period is a few ranges on the bare column.
 */

/** The stretch of numbers that one unit takes, and how Unix seconds are written in it. */
type Unit = readonly [least: string, most: string, fromSeconds: string];

const commonUnits: readonly Unit[] = [
  ["0", "5373484.5", "/ 86400.0 + 2440587.5"],
  ["5373484.4", "1e11", ""],
  ["1e11", "3e14", "* 1000"],
];
const unitsBefore1970: readonly Unit[] = [
  ["-1e11", "0", ""],
  ["-3e14", "-1e11", "* 1000"],
];

/** Text that starts with a digit lies between these. A bound such as '0' would be taken for a number. */
const [beforeDigits, afterDigits] = ["'/~'", "':'"];

export const startsWithDigit = (sql: string): string => `${sql} BETWEEN ${beforeDigits} AND ${afterDigits}`;

/**
 * SQLite is told that a range holds few enough rows to prefer it to reading the table, but more than an equality on
 * another index would give. As subqueries, the ends are worked out once and not for each row.
 */
const range = (sql: string, least: string, most: string, share = 0.03): string =>
  `likelihood(${sql} >= (SELECT ${least}), ${share}) AND likelihood(${sql} <= (SELECT ${most}), ${share})`;

/** The ends of a period in Unix seconds, a little apart from it. One that is no time becomes one beyond all times. */
function secondsOf({ kind }: Field, { from, to }: Period): [string, string] {
  const end = (time: string | undefined, margin: number, open: string): string =>
    time
      ? `(SELECT iif(date(julianday(v)) = substr(v, 1, 10), unixepoch(v) + ${margin}, ${open}) FROM (SELECT ${time} AS v))`
      : open;
  return [end(from, -1, "-1e12"), end(to, kind === "date" ? 86_401 : 2, "1e12")];
}

const numberRange = (sql: string, [from, to]: readonly string[], [least, most, fromSeconds]: Unit): string =>
  range(sql, `max(${least}, ${from} ${fromSeconds})`, `min(${most}, ${to} ${fromSeconds})`);

const offsetSeconds = 15 * 3_600;

/**
 * Text starts with its local time, and an offset can put that up to 15 hours away. `julianday` drops most of what
 * such a margin lets in, far more cheaply than the normal form would. It takes 30 February for a day in March and
 * 31 April for 1 May, so for a period that ends on such a day it is not asked what is too late.
 */
function textRange(sql: string, [from, to]: readonly string[]): string {
  const hours = range(
    sql,
    `coalesce(strftime('%Y-%m-%d %H', ${from} - ${offsetSeconds}, 'unixepoch'), ${beforeDigits})`,
    `coalesce(strftime('%Y-%m-%dT%H~', ${to} + ${offsetSeconds}, 'unixepoch'), ${afterDigits})`,
  );
  const day = (seconds: string): string => `${seconds} / 86400.0 + 2440587.5`;
  const doubtful = `strftime('%m%d', ${to}, 'unixepoch') IN ('0301', '0302', '0303', '0501', '0701', '1001', '1201')`;
  return `${hours} AND (julianday(${sql}) BETWEEN (SELECT ${day(from)}) AND (SELECT iif(${doubtful}, 1e9, ${day(to)}))) IS NOT 0`;
}

export function commonRanges(field: Field, sql: string, period: Period): string[] {
  const seconds = secondsOf(field, period);
  return [textRange(sql, seconds), ...commonUnits.map((unit) => numberRange(sql, seconds, unit))];
}

export function within(field: Field, sql: string, period: Period): string {
  const early = unitsBefore1970.map((unit) => numberRange(sql, secondsOf(field, period), unit));
  const blobs = range(sql, "x''", "x'ff'");
  return `(${[...commonRanges(field, sql, period), ...early, blobs].join(" OR ")})`;
}

/** Numbers before 4713 BC or after 9999, text that starts with no digit, and blobs. */
export function unreadable(sql: string): string {
  // SQLite forgets the likelihood of a test that stands alone in an OR.
  const rest = `likelihood(${sql} >= ${afterDigits}, 0.0001) AND ${sql} IS NOT NULL`;
  return `(${range(sql, "-9e999", "-2.1e14", 0.01)} OR ${range(sql, "2.5e14", beforeDigits, 0.01)} OR ${rest})`;
}
