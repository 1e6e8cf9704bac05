import { setImmediate as nextTurn } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { chunks, memoize, runs } from "../../collections/lists";
import type { Dialect } from "../../database/dialect";
import { binder, identifier, identifiers, tableName } from "../../database/sql";
import { storedJson } from "../../language/compile/find";
import { createScope } from "../../language/compile/scope";
import { compileWhere } from "../../language/compile/where";
import { byKeysInParts, findByKeys, type Key } from "../../language/lookup";
import { always } from "../../language/tree";
import { timeFor } from "../../model/fit";
import { columnsOf, type Field, type Type } from "../../model/model";
import { readRow, type Row, valuesOf } from "../../model/row";
import type { SaveRequest } from "../graph/objects";

// Every statement that a save writes with.

/** How many rows of these fields fit one INSERT. */
export function rowsPerInsert({ transaction, together }: SaveRequest, fields: readonly Field[]): number {
  if ((transaction.rowByRow && !together) || fields.length === 0) return 1;
  return Math.max(1, Math.min(500, Math.floor(transaction.dialect.insertParameters / fields.length)));
}

export const fieldsGiven = ({ fields }: Type, values: Row): Field[] =>
  fields.filter(({ name }) => values[name] !== undefined);

type Given = { readonly fields: readonly Field[] };

const haveSameFields = ({ fields: a }: Given, { fields: b }: Given): boolean =>
  a.length === b.length && a.every((field, index) => field === b[index]);

/** New rows of one type share a statement only if they give the same fields, so that the rest take their defaults. */
export const inStatements = <Each extends Given>(state: SaveRequest, rows: readonly Each[]): Each[][] =>
  runs(rows, haveSameFields).flatMap((run) => chunks(run, rowsPerInsert(state, run[0].fields)));

/** Finding how a column is spelled takes longer than writing a row, so a save does it once. */
const writersOf = memoize<SaveRequest, Map<Field, (value: unknown) => unknown>>(() => new Map());

/** Gives the parameter for a value of these rows, spelled as the other values of its column are. */
async function asOwnerWrites(
  state: SaveRequest,
  fields: readonly Field[],
  rows: readonly Key[],
): Promise<Dialect["stored"]> {
  const { transaction } = state;
  const { dialect } = transaction;
  const writers = writersOf(state);
  for (const [index, field] of fields.entries()) {
    if (field.spelledLike && !writers.has(field) && rows.some((row) => row[index] != null))
      writers.set(field, await dialect.spelling!(transaction, field));
  }
  return (field, value) =>
    value !== null && writers.has(field) ? writers.get(field)!(value) : dialect.stored(field, value);
}

interface Insert {
  readonly sql: string;
  /** What the database may have had a say in: the keys, and the fields that were given no value. */
  readonly returned: readonly Field[];
}

const insertsOf = memoize<Type, LRUCache<string, Insert>>(
  () => new LRUCache({ max: 50, maxSize: 500_000, sizeCalculation: ({ sql }) => sql.length }),
);

function insertOf(dialect: Dialect, type: Type, fields: readonly Field[], count: number): Insert {
  const bind = binder([]);
  const tuples = Array.from({ length: count }, () => `(${fields.map(bind).join(", ")})`);
  const override = fields.some(({ generated }) => generated === "database") ? dialect.overrideIdentity : "";
  const values =
    fields.length > 0
      ? `(${identifiers(columnsOf(fields))}) ${override} VALUES ${tuples.join(", ")}`
      : "DEFAULT VALUES";
  const returned = type.fields.filter(
    (field) => !fields.includes(field) || type.uniques.some((unique) => unique.includes(field)),
  );
  const ending = `RETURNING ${returned.length > 0 ? storedJson(dialect, returned) : "'[]'"}`;
  return { sql: `INSERT INTO ${tableName(type.table)} ${values} ${ending}`, returned };
}

/** Gives what the database has added to each row, in order. A row that a trigger skipped gives nothing. */
export async function insertRows(
  state: SaveRequest,
  type: Type,
  fields: readonly Field[],
  rows: readonly Key[],
): Promise<Row[]> {
  const { transaction } = state;
  const { dialect } = transaction;
  const inserts = insertsOf(type);
  const key = `${rows.length} ${fields.map((field) => type.fields.indexOf(field))}`;
  let insert = inserts.get(key);
  if (!insert) inserts.set(key, (insert = insertOf(dialect, type, fields, rows.length)));
  const parameters: unknown[] = [];
  const store = fields.some(({ spelledLike }) => spelledLike)
    ? await asOwnerWrites(state, fields, rows)
    : dialect.stored;
  for (const row of rows) fields.forEach((field, index) => parameters.push(store(field, row[index])));
  return (await transaction.rows(insert.sql, parameters)).map(([json]) => readRow(insert.returned, json));
}

/** Sets the same values in some rows, raises their version and their date of update, and gives the fields `wanted`. */
export async function updateRows(
  state: SaveRequest,
  type: Type,
  keys: readonly Key[],
  values: Row,
  wanted: readonly Field[] = type.fields,
): Promise<Row[]> {
  const updated: Row[][] = [];
  const now = new Date();
  const store = await asOwnerWrites(state, type.fields, [valuesOf(type.fields, values)]);
  for (const where of byKeysInParts(state, type, type.key, keys)) {
    if (updated.length > 0) await nextTurn();
    const scope = createScope(state);
    const { dialect, bind } = scope;
    const assignments = type.fields.flatMap((field) => {
      const { name, role, kind } = field;
      const column = identifier(field.column);
      const value =
        values[name] === undefined && role === "updateDate" && kind === "timestamp"
          ? timeFor(field, now)
          : values[name];
      if (value !== undefined) return `${column} = ${bind(store(field, value))}`;
      return role === "version" ? `${column} = ${column} + 1` : [];
    });
    const sql = `UPDATE ${tableName(type.table)} AS t SET ${assignments.join(", ")} WHERE ${compileWhere(scope, where, "t")}`;
    const returned = await state.transaction.rows(`${sql} RETURNING ${storedJson(dialect, wanted)}`, scope.parameters);
    updated.push(returned.map(([json]) => readRow(wanted, json)));
  }
  return updated.flat();
}

/** Gives the rows that are still there, because a trigger, a rule or a policy kept them. Each has the fields `by`. */
export async function deleteRows(
  state: SaveRequest,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
  parts = byKeysInParts(state, type, by, keys),
): Promise<Row[]> {
  for (const where of parts) {
    if (where !== parts[0]) await nextTurn();
    const scope = createScope(state);
    await state.transaction.rows(
      `DELETE FROM ${tableName(type.table)} AS t WHERE ${compileWhere(scope, where, "t")}`,
      scope.parameters,
    );
  }
  // RETURNING would leave out a row that the cascade of another took first.
  return findByKeys(state, type, by, keys, always, { fields: by });
}
