import { binder, identifier, identifiers, tableName } from "../database/sql";
import type { Field, Type } from "../model/model";
import { readRow, type Row } from "../model/row";
import { storedJson } from "../query/compileJson";
import { compileWhere } from "../query/compileWhere";
import { byKeys, type Key } from "../query/lookup";
import { createScope } from "../query/scope";
import type { SaveRequest } from "./objects";

/** Every statement that a save writes with. */

/** How many rows of these fields fit one INSERT. */
export function rowsPerInsert({ transaction }: SaveRequest, fields: readonly Field[]): number {
  if (transaction.careful || fields.length === 0) return 1;
  return Math.max(1, Math.min(500, Math.floor(transaction.dialect.insertParameters / fields.length)));
}

async function insert(
  { transaction }: SaveRequest,
  type: Type,
  fields: readonly Field[],
  rows: readonly Key[],
  ending: string,
): Promise<unknown[][]> {
  const { dialect } = transaction;
  const parameters: unknown[] = [];
  const bind = binder(parameters);
  const tuples = rows.map(
    (row) => `(${fields.map((field, index) => bind(dialect.stored(field, row[index]))).join(", ")})`,
  );
  const override = fields.some(({ generated }) => generated === "database") ? dialect.overrideIdentity : "";
  const columns = identifiers(fields.map(({ column }) => column));
  const values = fields.length > 0 ? `(${columns}) ${override} VALUES ${tuples.join(", ")}` : "DEFAULT VALUES";
  return transaction.rows(`INSERT INTO ${tableName(type.table)} ${values} ${ending}`, parameters);
}

/** Gives the rows as they were stored, in order. */
export async function insertRows(
  state: SaveRequest,
  type: Type,
  fields: readonly Field[],
  rows: readonly Key[],
): Promise<Row[]> {
  const returned = await insert(
    state,
    type,
    fields,
    rows,
    `RETURNING ${storedJson(state.transaction.dialect, type.fields)}`,
  );
  return returned.map(([json]) => readRow(type.fields, json));
}

export async function insertLinks(state: SaveRequest, junction: Type, links: readonly Key[]): Promise<void> {
  await insert(state, junction, junction.fields, links, "ON CONFLICT DO NOTHING");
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
