import type { Field } from "../../model/model";
import type { ValueField } from "../computing";
import { enumJson, listJson } from "../sql";
import { normalTime } from "./times";

export const booleanOf = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'text' THEN lower(${sql}) IN ('true', 't', 'yes', 'y', '1') ELSE ${sql} <> 0 END`;

/** A time of day as answers spell it. Some programs leave out its seconds, pad them with zeros, or put a date first. */
export const timeOfDay = (sql: string): string =>
  `(SELECT CASE WHEN v GLOB '??:??' THEN v || ':00' WHEN v GLOB '??:??:??.*' THEN rtrim(rtrim(v, '0'), '.') ELSE v END
    FROM (SELECT iif(${sql} GLOB '2000-01-01 *', substr(${sql}, 12), ${sql}) AS v))`;

/** SQLite prints an infinity as a number that no parser can hold. */
const finite = (sql: string): string =>
  `CASE ${sql} WHEN 9e999 THEN 'Infinity' WHEN -9e999 THEN '-Infinity' ELSE ${sql} END`;

/** Whatever a column holds, even if its type promised something else. */
const anyJson = (sql: string): string =>
  `json_quote(CASE typeof(${sql}) WHEN 'blob' THEN savequery_base64(${sql}) WHEN 'text' THEN ${sql} || '' WHEN 'real' THEN ${finite(sql)} ELSE ${sql} END)`;

const jsonColumn = (sql: string): string =>
  `CASE WHEN json_valid(${sql}, 9) THEN json(${sql}) ELSE ${anyJson(sql)} END`;

/** TypeORM keeps an array of enum values as a list with commas. */
export const isEnumList = ({ array, choices }: Field): boolean => !!array && !!choices;

/** A JSON or array field as JSON. Earlier releases stored a list of enum values as JSON too. */
export function documentJson(field: Field, sql: string): string {
  if (!isEnumList(field)) return jsonColumn(sql);
  const item = enumJson(field.choices, "item.value", "json_quote(item.value)");
  const items = `SELECT '[' || coalesce(group_concat(${item}), '') || ']' FROM json_each(${listJson(sql, `json_quote(${sql} || '')`)}) item`;
  return `CASE WHEN ${sql} IS NULL OR ${sql} GLOB '[[]*]' THEN ${jsonColumn(sql)} ELSE (${items}) END`;
}

export function sqliteJson(field: ValueField, sql: string): string {
  const { kind, dynamicTyping } = field;
  // A sum of numbers from JSON is text if it has too many digits for a double.
  if (field.isSum && kind === "float") return `iif(typeof(${sql}) = 'text', ${sql}, json_quote(${finite(sql)}))`;
  if (field.array || kind === "json") return documentJson(field, sql);
  switch (kind) {
    case "timestamp":
    case "date":
      return `coalesce('"' || ${normalTime(field, sql)} || '"', ${anyJson(sql)})`;
    case "time":
      return anyJson(dynamicTyping ? timeOfDay(sql) : sql);
    case "boolean":
      return `CASE ${dynamicTyping ? booleanOf(sql) : `${sql} <> 0`} WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE 'null' END`;
    case "bigint":
      return `json_quote(${sql} || '')`;
    case "decimal":
      return `json_quote(savequery_decimal(${sql}, ${field.scale ?? "NULL"}))`;
    case "binary":
      return `json_quote(savequery_base64(${sql}))`;
    case "list":
      return listJson(sql, `json_quote(${sql})`);
    case "enum":
      return enumJson(field.choices, `(${sql} || '')`, `json_quote(${sql})`);
    case "other":
      return `json_quote(CASE typeof(${sql}) WHEN 'blob' THEN savequery_base64(${sql}) ELSE ${sql} || '' END)`;
    default:
      if (dynamicTyping) return anyJson(sql);
      if (kind === "float") return `json_quote(${finite(sql)})`;
      // A rowid can only be a number, which is its own JSON.
      return kind === "integer" && field.generated && !field.nullable ? sql : `json_quote(${sql})`;
  }
}
