import { LRUCache } from "lru-cache";
import { memoize } from "../../collections/lists";
import type { Dialect } from "../../database/dialect";
import { binder, identifier, identifiers, tableName } from "../../database/sql";
import { storedJson } from "../../language/compile/find";
import { createScope } from "../../language/compile/scope";
import { compileWhere } from "../../language/compile/where";
import { byKeys, type Key } from "../../language/lookup";
import { columnsOf, type Field, type Type } from "../../model/model";
import { readRow, type Row } from "../../model/row";
import type { SaveRequest } from "../graph/objects";

// Every statement that a save writes with.

/** How many rows of these fields fit one INSERT. */
export function rowsPerInsert({ transaction }: SaveRequest, fields: readonly Field[]): number {
  if (transaction.rowByRow || fields.length === 0) return 1;
  return Math.max(1, Math.min(500, Math.floor(transaction.dialect.insertParameters / fields.length)));
}

interface Insert {
  readonly sql: string;
  /** What the database may have had a say in: the keys, and the fields that were given no value. */
  readonly returned: readonly Field[];
}

const insertsOf = memoize<Type, LRUCache<string, Insert>>(
  () => new LRUCache({ max: 50, maxSize: 500_000, sizeCalculation: ({ sql }) => sql.length }),
);

function insertOf(dialect: Dialect, type: Type, fields: readonly Field[], count: number, isLink: boolean): Insert {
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
  const ending = isLink ? "ON CONFLICT DO NOTHING" : `RETURNING ${storedJson(dialect, returned)}`;
  return { sql: `INSERT INTO ${tableName(type.table)} ${values} ${ending}`, returned };
}

/** Gives what the database has added to each row, in order. A link that exists already is passed over, and gives nothing. */
export async function insertRows(
  { transaction }: SaveRequest,
  type: Type,
  fields: readonly Field[],
  rows: readonly Key[],
  isLink = false,
): Promise<Row[]> {
  const { dialect } = transaction;
  const inserts = insertsOf(type);
  const key = `${rows.length} ${fields.map((field) => type.fields.indexOf(field))}`;
  let insert = inserts.get(key);
  if (!insert) inserts.set(key, (insert = insertOf(dialect, type, fields, rows.length, isLink)));
  const parameters: unknown[] = [];
  for (const row of rows) fields.forEach((field, index) => parameters.push(dialect.stored(field, row[index])));
  return (await transaction.rows(insert.sql, parameters)).map(([json]) => readRow(insert.returned, json));
}

/** Sets the same values in some rows, raises their version and their date of update, and gives them as stored. */
export async function updateRows(state: SaveRequest, type: Type, keys: readonly Key[], values: Row): Promise<Row[]> {
  const updated: Row[][] = [];
  const now = new Date().toISOString();
  for (const where of byKeys(type.key, keys)) {
    const scope = createScope(state);
    const { dialect, bind } = scope;
    const assignments = type.fields.flatMap((field) => {
      const { name, role, kind } = field;
      const column = identifier(field.column);
      const value = values[name] === undefined && role === "updateDate" && kind === "timestamp" ? now : values[name];
      if (value !== undefined) return `${column} = ${bind(dialect.stored(field, value))}`;
      return role === "version" ? `${column} = ${column} + 1` : [];
    });
    const sql = `UPDATE ${tableName(type.table)} AS t SET ${assignments.join(", ")} WHERE ${compileWhere(scope, where, "t")}`;
    const returned = await state.transaction.rows(
      `${sql} RETURNING ${storedJson(dialect, type.fields)}`,
      scope.parameters,
    );
    updated.push(returned.map(([json]) => readRow(type.fields, json)));
  }
  return updated.flat();
}

export async function deleteRows(
  state: SaveRequest,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
): Promise<void> {
  for (const where of byKeys(by, keys)) {
    const scope = createScope(state);
    await state.transaction.rows(
      `DELETE FROM ${tableName(type.table)} AS t WHERE ${compileWhere(scope, where, "t")}`,
      scope.parameters,
    );
  }
}
