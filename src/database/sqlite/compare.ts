import { isUtf8 } from "node:buffer";
import { canonicalJson } from "../../json/print";
import type { Field } from "../../model/model";
import type { ValueField } from "../computing";
import type { Comparison, Comparisons } from "../dialect";
import type { Bind } from "../sql";
import { booleanOf, documentJson, timeOfDay } from "./json";
import { bytesShownAs, storedValue } from "./parameters";
import { compareTimes, isTime, normalTime, timeIsIn } from "./times";

const isDocument = ({ kind, array }: Field): boolean => !!array || kind === "json";

function sortable(field: ValueField, sql: string): string {
  const { kind, dynamicTyping, choices, isSum } = field;
  if (isSum) return `CAST(${sql} AS NUMERIC)`;
  if (isDocument(field)) return `savequery_canonical(nullif(${documentJson(field, sql)}, 'null'))`;
  if (isTime(field)) return normalTime(field, sql);
  if (kind === "time" && dynamicTyping) return timeOfDay(sql);
  if (kind === "boolean" && dynamicTyping) return booleanOf(sql);
  return choices?.every((choice) => typeof choice === "number") ? `CAST(${sql} AS NUMERIC)` : sql;
}

const equatable = (field: Field, sql: string): string =>
  sortable(field, sql) + (field.compareAs === undefined ? "" : ` COLLATE ${field.compareAs ?? "BINARY"}`);

/** What `sortable` is compared with. */
const operand = (field: Field, value: unknown): unknown =>
  isDocument(field) ? canonicalJson(value) : storedValue(field, value);

/** Answers show bytes as base64, so in a column that may hold either, one value can stand for both bytes and text. */
const holdsEither = ({ kind, spelledLike, dynamicTyping }: Field): boolean =>
  kind === "binary" ? !!dynamicTyping : !!spelledLike && kind !== "boolean" && kind !== "time";

function textAndBytes(field: Field, value: unknown): [unknown, Buffer | undefined] {
  const bytes = bytesShownAs(value);
  if (field.kind !== "binary") return [operand(field, value), bytes];
  return [bytes && isUtf8(bytes) ? bytes.toString() : undefined, bytes];
}

/** A list for `json_each`. */
function listOf(field: Field, values: readonly unknown[]): string {
  const items = values.flatMap((value) => {
    if (value === undefined) return [];
    if (Buffer.isBuffer(value)) return `"${value.toString("hex")}"`;
    // TypeORM stores a numeric member of an enum as text.
    if (field.kind === "enum" && typeof value !== "string") return `${value},"${value}"`;
    return typeof value === "bigint" ? String(value) : JSON.stringify(value);
  });
  return `[${items.join(",")}]`;
}

function isIn(field: Field, sql: string, values: readonly unknown[], bind: Bind): string {
  if (isTime(field)) return timeIsIn(field, sql, values, bind);
  const among = (list: readonly unknown[], areBytes: boolean): string =>
    `${equatable(field, sql)} IN (SELECT ${areBytes ? "unhex(value)" : "value"} FROM json_each(${bind(listOf(field, list))}))`;
  if (!holdsEither(field)) {
    const operands = values.map((value) => operand(field, value));
    return among(operands, field.kind === "binary");
  }
  const both = values.map((value) => textAndBytes(field, value));
  const [texts, bytes] = [both.map(([text]) => text), both.map(([, blob]) => blob)];
  return `(${among(texts, false)} OR ${among(bytes, true)})`;
}

function compare(field: Field, sql: string, comparison: Comparison, value: unknown, bind: Bind): string {
  if (isTime(field)) return compareTimes(field, sql, comparison, value, bind);
  const left = equatable(field, sql);
  if (!holdsEither(field)) return `${left} ${comparison} ${bind(operand(field, value))}`;
  const [text, bytes] = textAndBytes(field, value);
  const [asText, asBytes] = [bind(text ?? bytes), bind(bytes ?? text)];
  if (comparison === "=") return `${left} IN (${asText}, ${asBytes})`;
  const isBlob = `typeof(${sql}) = 'blob'`;
  return `(${left} ${comparison} ${asText} AND NOT ${isBlob} OR ${left} ${comparison} ${asBytes} AND ${isBlob})`;
}

function equalValues(
  { collation, compareAs = collation }: Field,
  values: readonly string[],
  bind: Bind,
): string | undefined {
  if (!compareAs) return undefined;
  const list = `json_each(${bind(JSON.stringify(values))})`;
  return `SELECT min(key) OVER (PARTITION BY value COLLATE ${compareAs}) FROM ${list} ORDER BY key`;
}

export const comparisons: Comparisons = {
  sortable,
  compare,
  isIn,
  equalValues,
  sortParameter: (_, placeholder) => placeholder,
  exact: (sql) => sql,
};
