import type { Field } from "../../model/model";
import type { ValueField } from "../computing";
import type { Dialect } from "../dialect";
import type { OrderHints, Period } from "../orderHints";
import { commonRanges, startsWithDigit, unreadable, within } from "./timeRanges";

/** Text that starts with a date, without any digits past the millisecond. SQLite would round those, and read "now". */
function cutText(sql: string): string {
  const end = `instr(${sql}, '.') + 3`;
  const cut = `substr(${sql}, 1, ${end}) || ltrim(substr(${sql}, ${end} + 1), '0123456789')`;
  const long = `length(${sql}) > 23 AND ${sql} || '' GLOB '*.[0-9][0-9][0-9][0-9]*'`;
  return `CASE WHEN instr(${sql}, '-') <> 5 THEN NULL WHEN ${long} THEN ${cut} ELSE ${sql} END`;
}

/** Unix seconds in whole milliseconds, or a Julian day as it is. A double can fall just short of the time it means. */
const cutNumber = (sql: string): string =>
  `CASE WHEN ${sql} NOT BETWEEN -1e11 AND 1e11 THEN floor(${sql}) / 1000.0 WHEN ${sql} BETWEEN 0 AND 5373484.5 THEN ${sql} ELSE floor(${sql} * 1000 + 0.0005) / 1000 END`;

/** SQLite has no date type. A column may hold ISO text in several spellings, Julian days, or Unix seconds or milliseconds. */
export function normalTime({ kind, isNormal }: ValueField, sql: string): string {
  if (isNormal) return sql;
  const format = kind === "date" ? "%Y-%m-%d" : "%Y-%m-%dT%H:%M:%fZ";
  return `strftime('${format}', CASE WHEN ${sql} >= '' THEN ${cutText(sql)} ELSE ${cutNumber(sql)} END, 'auto')`;
}

/** Whether a field is compared and sorted by its normal form. */
export const isTime = ({ kind, array, dynamicTyping }: Field): boolean =>
  !array && (kind === "timestamp" || (kind === "date" && !!dynamicTyping));

/** No index can serve these two. The compiler gathers the ends of a period from them, and asks `timeIndex`. */
export const compareTimes: Dialect["compare"] = (field, sql, comparison, value, bind) =>
  `${normalTime(field, sql)} ${comparison} ${bind(value)}`;

export const timeIsIn: Dialect["isIn"] = (field, sql, values, bind) =>
  `${normalTime(field, sql)} IN (SELECT value FROM json_each(${bind(JSON.stringify(values))}))`;

const spanOfList = (list: string): Period => ({
  from: `(SELECT min(value) FROM json_each(${list}))`,
  to: `(SELECT max(value) FROM json_each(${list}))`,
});

export const orderHints: OrderHints = {
  timeIndex: (field) =>
    isTime(field)
      ? {
          // No index could find bad text that lies among the dates, so it sorts where it lies and not as null.
          sortValue: (sql) => `coalesce(${normalTime(field, sql)}, CASE WHEN ${startsWithDigit(sql)} THEN ${sql} END)`,
          commonRanges: (sql, period) => commonRanges(field, sql, period),
          within: (sql, period) => within(field, sql, period),
          unreadable,
          spanOfList,
        }
      : undefined,
  // On a NOT NULL column SQLite would drop a plain IS NULL in favour of a false test, and make that on every row.
  isNull: (sql) => `likelihood(${sql} IS (SELECT NULL), 0.05)`,
  joinedHasValue: (sql) => `likelihood(${sql} IS NOT NULL, 0.01)`,
};
