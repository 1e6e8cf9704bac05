import { binder, identifier, tableName } from "../../database/sql";
import { storedJson } from "../../language/compile/find";
import { findByKeys, type Key } from "../../language/lookup";
import { readable } from "../../language/restrict";
import type { PartialKey } from "../../model/catalog";
import type { Type } from "../../model/model";
import { readRow, type Row, valuesOf } from "../../model/row";
import type { SaveRequest } from "./objects";

/** The row that a partial or case-insensitive unique index holds under these values, if the caller may read it. */
export async function findByPartialKey(
  state: SaveRequest,
  type: Type,
  index: PartialKey,
  key: Key,
): Promise<Row | undefined> {
  const { dialect } = state.transaction;
  const parameters: unknown[] = [];
  const bind = binder(parameters);
  const tests = index.fields.map((field, place) => {
    const [column, fold, collation] = [identifier(field.column), index.folds[place], index.collations[place]];
    if (fold) return `${fold}(${column}) = ${fold}(CAST(${bind(key[place])} AS text))`;
    const compared = collation === (field.collation ?? null) ? field : { ...field, compareAs: collation };
    return dialect.compare(compared, column, "=", key[place], bind);
  });
  const where = [...tests, `(${index.where ?? "1 = 1"})`].join(" AND ");
  const sql = `SELECT ${storedJson(dialect, type.key)} FROM ${tableName(type.table)} WHERE ${where}`;
  const found = await state.transaction.rows(sql, parameters);
  const keys = found.map(([json]) => valuesOf(type.key, readRow(type.key, json)));
  return (await findByKeys(state, type, type.key, keys, readable(state.rights, type), { lock: true }))[0];
}

/** Values as such an index holds them. */
export const folded = (index: PartialKey | undefined, key: Key): Key =>
  index
    ? key.map((value, place) => (index.folds[place] && typeof value === "string" ? value.toLowerCase() : value))
    : key;
