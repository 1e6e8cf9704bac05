import { canonicalJson } from "../../json/print";
import { parseDecimal } from "../../model/decimal";
import { type Field, isStructured } from "../../model/model";
import type { Dialect } from "../dialect";
import { enumJson, listJson } from "../sql";
import { filterHints, searchSql } from "./search";
import { compareTimes, isTime, normalTime, orderHints, timeIsIn } from "./times";

const booleanOf = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'text' THEN lower(${sql}) IN ('true', 't', 'yes', 'y', '1') ELSE ${sql} <> 0 END`;

/** Whatever a column holds, even if its type promised something else. */
const anyJson = (sql: string): string =>
  `json_quote(CASE typeof(${sql}) WHEN 'blob' THEN savequery_base64(${sql}) WHEN 'text' THEN ${sql} || '' ELSE ${sql} END)`;

const storedJson = (sql: string): string =>
  `CASE WHEN json_valid(${sql}, 9) THEN json(${sql}) ELSE ${anyJson(sql)} END`;

function json(field: Field, sql: string): string {
  const { kind, dynamicTyping } = field;
  if (field.array || kind === "json") return storedJson(sql);
  switch (kind) {
    case "timestamp":
    case "date":
      return `coalesce('"' || ${normalTime(field, sql)} || '"', ${anyJson(sql)})`;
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
      // A rowid can only be a number, which is its own JSON.
      return kind === "integer" && field.generated && !field.nullable ? sql : `json_quote(${sql})`;
  }
}

function sortable(field: Field, sql: string): string {
  const { kind, dynamicTyping, choices } = field;
  if (field.array || kind === "json") return `savequery_canonical(nullif(${storedJson(sql)}, 'null'))`;
  if (isTime(field)) return normalTime(field, sql);
  if (kind === "boolean" && dynamicTyping) return booleanOf(sql);
  return choices?.every((choice) => typeof choice === "number") ? `CAST(${sql} AS NUMERIC)` : sql;
}

/** better-sqlite3 binds every JavaScript number as a double, and only a bigint as an integer. */
function number(value: unknown): unknown {
  const whole = /^(-?\d{1,19})(\.0*)?$/.exec(String(value))?.[1];
  if (whole && BigInt.asIntN(64, BigInt(whole)) === BigInt(whole)) return BigInt(whole);
  // A key that was read from a dynamically typed column may be no number at all.
  return typeof value === "string" && !parseDecimal(value) ? value : Number(value);
}

function stored(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array || field.kind === "json") return JSON.stringify(value);
  switch (field.kind) {
    case "integer":
    case "bigint":
    case "decimal":
      return number(value);
    case "boolean":
      return value ? 1n : 0n;
    case "timestamp":
      return (value as string).replace("T", " ").replace("Z", "");
    case "binary":
      return Buffer.from(value as string, "base64");
    case "list":
      return (value as string[]).join(",");
    case "enum":
    case "any":
      return Number.isSafeInteger(value) ? BigInt(value as number) : value;
    default:
      return value;
  }
}

/** What `sortable` is compared with. */
function operand(field: Field, value: unknown): unknown {
  if (isStructured(field) && field.kind !== "list") return canonicalJson(value);
  return stored(field, value);
}

function element(field: Field, value: unknown): string {
  const bound = operand(field, value);
  if (Buffer.isBuffer(bound)) return `"${bound.toString("hex")}"`;
  if (field.kind === "enum" && typeof value === "number") return `${value},"${value}"`;
  return typeof bound === "bigint" ? String(bound) : JSON.stringify(bound);
}

export const dialect: Dialect = {
  wideNumbers: true,
  json,
  sortable,
  stored,
  quote: (sql) => `json_quote(${sql} || '')`,
  size: (sql) => `coalesce(octet_length(${sql}), 0)`,
  sortParameter: (_, placeholder) => placeholder,
  exact: (sql) => sql,
  compare: (field, sql, comparison, value, bind) =>
    isTime(field)
      ? compareTimes(field, sql, comparison, value, bind)
      : `${sortable(field, sql)} ${comparison} ${bind(operand(field, value))}`,
  isIn(field, sql, values, bind) {
    if (isTime(field)) return timeIsIn(field, sql, values, bind);
    const list = bind(`[${values.map((value) => element(field, value)).join(",")}]`);
    return `${sortable(field, sql)} IN (SELECT ${field.kind === "binary" ? "unhex(value)" : "value"} FROM json_each(${list}))`;
  },
  search: searchSql,
  countToward: (limit, amount) => `savequery_${limit}(${amount})`,
  ...filterHints,
  ...orderHints,
  lockRows: "",
  insertParameters: 0,
  overrideIdentity: "",
  advance: async () => undefined,
  ownTable: (name) => ({ name: `savequery_${name}` }),
  prepareOwnTables: async () => undefined,
  hasTable: async (session, { name }) =>
    (await session.rows("SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = $1 COLLATE NOCASE", [name]))
      .length > 0,
};
