import { exactAt, holdsLongNumber, LongNumber, parseExactly } from "../json/numbers";
import { canonicalJson } from "../json/print";
import { formatDecimal, parseDecimal } from "./decimal";
import type { Field } from "./model";

/** Values by field name, spelled as in JSON (see values.ts), as the column holds them. */
export type Row = Record<string, unknown>;

const nothing: object = Object.create(null);

/** A row inherits no keys, so a column may be called `constructor`. */
export const emptyRow = (): Row => Object.create(nothing);

export const copyRow = (...rows: (Row | undefined)[]): Row => Object.assign(emptyRow(), ...rows);

export const sameValue = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a === "object" && typeof b === "object" && canonicalJson(a) === canonicalJson(b));

/** Whether a value is what an answer showed for a stored one, perhaps after the caller's parser rounded its numbers. */
export function isAsShown({ kind }: Field, sent: unknown, stored: unknown): boolean {
  if (sameValue(sent, stored)) return true;
  if (kind === "integer" && typeof stored === "string" && /^-?\d+$/.test(stored))
    return sent instanceof LongNumber ? sent.text === stored : sent === Number(stored);
  return holdsLongNumber(stored) && sameValue(sent, JSON.parse(JSON.stringify(stored)));
}

export const valuesOf = (fields: readonly Field[], row: Row): unknown[] => fields.map(({ name }) => row[name]);

export const isComplete = (values: readonly unknown[]): boolean =>
  values.every((value) => value !== null && value !== undefined);

/** A key's value as this field spells it. It may come from the other end of a foreign key, whose type can differ. */
export function respell({ kind, scale, padded, length = 0 }: Field, value: unknown): unknown {
  if (typeof value !== "string" && (typeof value !== "number" || kind === "integer")) return value;
  if (kind === "text") return String(value).padEnd(padded ? length : 0);
  const digits = (kind === "integer" || kind === "bigint" || kind === "decimal") && parseDecimal(String(value));
  if (!digits) return value;
  const text = formatDecimal(digits, scale);
  return kind === "integer" && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
}

/** Text that is equal for keys that are spelled alike. Keys that are not may still be the same: see `keyIdentity`. */
export const keyText = (fields: readonly Field[], values: readonly unknown[]): string =>
  values.length === 1 && Number.isSafeInteger(values[0]) && fields[0].kind === "integer"
    ? `[${values[0]}]`
    : canonicalJson(values.map((value, index) => respell(fields[index], value)));

export const rowKey = (fields: readonly Field[], row: Row): string => keyText(fields, valuesOf(fields, row));

function asInteger(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asInteger);
  const isNumber = typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value);
  return isNumber && Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

/** A row from the JSON array of its fields. Integers come as text, because JSON.parse would round large ones. */
export function readRow(fields: readonly Field[], json: unknown): Row {
  const exact = fields.some(({ kind }) => kind === "json" || kind === "any");
  const values = (exact ? parseExactly : JSON.parse)(json as string) as unknown[];
  const row = emptyRow();
  fields.forEach(({ name, kind }, index) => {
    const value = kind === "json" || kind === "any" ? exactAt(values, index) : values[index];
    row[name] = kind === "integer" ? asInteger(value) : value;
  });
  return row;
}
