import type { Field } from "../../model/model";
import type { Dialect } from "../dialect";
import type { OrderHints } from "../orderHints";

/** SQLite has no date type. A column may hold ISO text in several spellings, Julian days, or Unix seconds or milliseconds. */
export function normalTime({ kind, dynamicTyping }: Field, sql: string): string {
  const format = kind === "date" ? "%Y-%m-%d" : "%Y-%m-%dT%H:%M:%fZ";
  if (!dynamicTyping) return `strftime('${format}', ${sql})`;
  const seconds = `CASE WHEN typeof(${sql}) <> 'text' AND abs(${sql}) > 1e11 THEN ${sql} / 1000.0 ELSE ${sql} END`;
  return `strftime('${format}', ${seconds}, 'auto')`;
}

/** Whether a field is compared and sorted by its normal form. */
export const isTime = ({ kind, array, dynamicTyping }: Field): boolean =>
  !array && (kind === "timestamp" || (kind === "date" && !!dynamicTyping));

export const compareTimes: Dialect["compare"] = (field, sql, comparison, value, bind) =>
  `${normalTime(field, sql)} ${comparison} ${bind(value)}`;

export const timeIsIn: Dialect["isIn"] = (field, sql, values, bind) =>
  `${normalTime(field, sql)} IN (SELECT value FROM json_each(${bind(JSON.stringify(values))}))`;

export const orderHints: OrderHints = { sortsByNormalForm: isTime };
