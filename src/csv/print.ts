import { stringify } from "csv-stringify/sync";
import { isObject } from "../json/expect";
import { exactAt, LongNumber } from "../json/numbers";
import { exactJson } from "../json/print";
import type { Item } from "../language/tree";
import { type Field, isToMany, type Type } from "../model/model";
import { refuse } from "../pipeline/refusal";
import { guard, nullCell } from "./text";

export interface PrintedColumn {
  readonly path: readonly string[];
  readonly field: Field;
  /** A new row would not get null for an empty cell. */
  readonly defaulted: boolean;
}

export function printedColumns(type: Type, items: readonly Item[], above: readonly string[] = []): PrintedColumn[] {
  return items.flatMap((item): PrintedColumn[] => {
    const path = [...above, item.name];
    if (item.kind === "embedded") return printedColumns(type, item.items, path);
    if (item.kind === "field") {
      const { nullable, hasDefault, defaultText, metadata, derived } = item.field;
      const filled = (hasDefault && defaultText !== "NULL") || !!type.entity?.initialized.includes(metadata!);
      return [{ path, field: item.field, defaulted: nullable && filled && !derived }];
    }
    if (isToMany(item.relation) || item.recurse)
      refuse("invalid", "find", `${path.join(".")} holds many rows, which do not fit in one row of CSV`);
    return printedColumns(item.selection.type, item.selection.items, path);
  });
}

function cellOf(row: unknown, { path, field, defaulted }: PrintedColumn): string | null {
  let value = row;
  for (const name of path) {
    if (!isObject(value)) return null;
    value = exactAt(value, name);
  }
  if (value == null) return defaulted ? nullCell : null;
  if (typeof value === "number" || value instanceof LongNumber) return String(value);
  if (typeof value !== "string" || field.kind === "json") return exactJson(value);
  return field.kind !== "text" && field.kind !== "any" && /^-[\d.]+$/.test(value) ? value : guard(value, field);
}

/** Empty text is quoted, to tell it from null. So is text that another separator would split, or trimming would change. */
const print = (rows: (string | null)[][]): string =>
  stringify(rows, {
    record_delimiter: "windows",
    quoted_match: /^\s|\s$|[;\t\r\n]/,
    cast: { string: (value) => (value === "" ? { value: '""', quote: false } : value) },
  });

/** Excel takes a file for UTF-8 only if it starts with a byte-order mark. */
export const printHeader = (columns: readonly PrintedColumn[]): string =>
  `\ufeff${print([columns.map(({ path }) => guard(path.join(".")))])}`;

export const printRows = (columns: readonly PrintedColumn[], rows: readonly unknown[]): string =>
  print(rows.map((row) => columns.map((column) => cellOf(row, column))));
