import { chunks, groupBy, sameItems } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { asIndexed, type Field, isStructured, type Type } from "../model/model";
import { isComplete, keyText, readRow, respell, type Row, valuesOf } from "../model/row";
import { storedJson } from "./compile/find";
import { periodsSql } from "./compile/periods";
import { createScope, scopeAt } from "./compile/scope";
import { fieldSql, rowsOf } from "./compile/where";
import { keyIdentity } from "./identity";
import type { Request } from "./request";
import { all, any, type Condition, equals } from "./tree";

/** The values of some fields, in their order. */
export type Key = readonly unknown[];

/** Conditions that between them match the rows with these keys, each small enough for one statement. */
export function byKeys(type: Type, by: readonly Field[], keys: readonly Key[]): Condition[] {
  const fields = asIndexed(type, by);
  if (fields.length === 1 && !isStructured(fields[0]) && keys.length > 1 && keys.every(isComplete))
    return [{ kind: "in", field: fields[0], values: keys.map(([value]) => respell(fields[0], value)) }];
  return chunks(keys, 100).map((chunk) =>
    any(chunk.map((key) => all(fields.map((field, index) => equals(field, respell(field, key[index])))))),
  );
}

/** The same, for a database that holds up the server while it works. Keys that no index leads to are not divided. */
export function byKeysInParts(
  { transaction }: Request,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
): Condition[] {
  const { keysAtOnce = Infinity } = transaction.dialect;
  if (keys.length <= keysAtOnce || !type.uniques.some((unique) => sameItems(unique, by))) return byKeys(type, by, keys);
  const distinct = groupBy(keys, (key) => (key.length === 1 ? key[0] : key)).map(([key]) => key);
  return chunks(distinct, keysAtOnce).flatMap((part) => byKeys(type, by, part));
}

/** One condition for the rows with these keys. Keys that differ only in their most varied field share one list. */
export function withKeys(type: Type, by: readonly Field[], keys: readonly Key[]): Condition {
  const fields = asIndexed(type, by);
  const variety = fields.map((_, index) => new Set(keys.map((key) => key[index])).size);
  const listed = variety.indexOf(Math.max(...variety));
  const others = fields.toSpliced(listed, 1);
  return any(
    groupBy(keys, (key) => keyText(others, key.toSpliced(listed, 1))).map((group) => {
      const values = group.map((key) => [key[listed]]);
      return all([
        ...byKeys(type, others, [group[0].toSpliced(listed, 1)]),
        any(byKeys(type, [fields[listed]], values)),
      ]);
    }),
  );
}

interface Options {
  /** The fields to read. By default, all that are stored. */
  readonly fields?: readonly Field[];
  /** Keeps other writers from the rows until the transaction ends. */
  readonly lock?: boolean | "against references";
  readonly limit?: number;
  /** Reads the rows as they were after this write. */
  readonly asOf?: number;
}

/** Stored rows, for the save pipeline's own use. No caller sees them. */
export async function findRows(
  request: Request,
  type: Type,
  where: Condition,
  { fields = type.fields, lock, limit, asOf }: Options = {},
): Promise<Row[]> {
  const scope = scopeAt(createScope(request), asOf);
  const alias = scope.alias();
  const json = storedJson(scope.dialect, fields, (field) => fieldSql(scope, field, alias));
  // Locking a row takes the right to update it.
  const locking = lock && !type.readOnly && !type.ungranted?.includes("UPDATE");
  const { lockRows } = scope.dialect;
  // Only the stronger lock, FOR UPDATE, also holds up a new foreign key to the row.
  const lockSql = lock === "against references" ? lockRows.replace("NO KEY ", "") : lockRows;
  const rest = `${limit === undefined ? "" : ` LIMIT ${limit}`}${locking ? ` ${lockSql}` : ""}`;
  const rows = await request.transaction.rows(
    `SELECT ${json} ${rowsOf(scope, type, alias, where, periodsSql(scope, where, alias))}${rest}`,
    scope.parameters,
  );
  // A lock passes over the rows that a policy lets us read but not update.
  if (locking && type.rowSecurity) return findRows(request, type, where, { fields, limit });
  return inSlices(rows, ([text]) => readRow(fields, text));
}

export async function findByKeys(
  request: Request,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
  where: Condition,
  options?: Options,
): Promise<Row[]> {
  const found: Row[][] = [];
  for (const match of byKeysInParts(request, type, by, keys))
    found.push(await findRows(request, type, all([match, where]), options));
  return found.flat();
}

/** Gives a test of whether the row with one of these keys matches. */
export async function whichMatch(
  request: Request,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
  where: Condition,
  asOf?: number,
): Promise<(key: Key) => boolean> {
  const rows = await findByKeys(request, type, by, keys, where, { fields: by, asOf });
  const found = rows.map((row) => valuesOf(by, row));
  const identify = await keyIdentity(request, type, by, [...keys, ...found]);
  const names = new Set(await inSlices(found, identify));
  return (key) => names.has(identify(key));
}
