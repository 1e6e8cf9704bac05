import type { Database, Session } from "../database/database";
import type { StoredColumn } from "../database/history";
import { tableName } from "../database/sql";
import type { Table } from "../model/model";

/** The layout of the history tables. Raise it, with a migration, whenever that changes. */
export const format = 1;

/** History's own tables, as SQL names them. */
export interface Tables {
  /** One row: the format, and the oldest point that has not been pruned. */
  readonly state: string;
  /** One row for each write. */
  readonly log: string;
  /** One row for each table that has history. */
  readonly registry: string;
}

export const tablesOf = ({ dialect }: Pick<Session, "dialect">): Tables => ({
  state: tableName(dialect.ownTable("history")),
  log: tableName(dialect.ownTable("history_log")),
  registry: tableName(dialect.ownTable("history_table")),
});

export interface Registered {
  readonly id: number;
  readonly versions: Table;
  /** The table's columns when its triggers were last made, and a digest of what was made. */
  readonly columns: readonly StoredColumn[];
  readonly signature: string;
}

export const versionsTable = ({ dialect }: Pick<Session, "dialect">, id: number): Table =>
  dialect.ownTable(`history_${id}`);

/** Whether the database has history. It throws if that is in a format from a later release. */
export async function hasHistory(session: Session): Promise<boolean> {
  if (!(await session.dialect.hasTable(session, session.dialect.ownTable("history")))) return false;
  const [[found]] = await session.rows(`SELECT format FROM ${tablesOf(session).state}`);
  if (Number(found) <= format) return true;
  throw new Error(
    `This database's history has format ${found}, and this savequery knows formats up to ${format}: upgrade savequery`,
  );
}

export async function createStorage({ history }: Database, transaction: Session): Promise<void> {
  const { state, log, registry } = tablesOf(transaction);
  await transaction.dialect.prepareOwnTables(transaction);
  // Only under the name INTEGER is a SQLite key the rowid, and only as bigint has PostgreSQL's 64 bits.
  const number = transaction.dialect.wideNumbers ? "INTEGER" : "bigint";
  for (const statement of [
    `CREATE TABLE ${state} (format integer PRIMARY KEY, oldest bigint NOT NULL)`,
    `INSERT INTO ${state} VALUES (${format}, 0)`,
    `CREATE TABLE ${log} (id ${number} PRIMARY KEY, at bigint NOT NULL, caller text, source text NOT NULL DEFAULT 'api')`,
    `CREATE INDEX savequery_history_log_at ON ${log} (at, id)`,
    `INSERT INTO ${log} (id, at) VALUES (0, 0)`,
    `CREATE TABLE ${registry} (id integer PRIMARY KEY, name text NOT NULL UNIQUE, columns text NOT NULL, signature text NOT NULL)`,
    ...history.setup,
  ]) {
    await transaction.rows(statement);
  }
}

/** The tables that have history, by their names in SQL. */
export async function readRegistry(session: Session): Promise<Map<string, Registered>> {
  const rows = await session.rows(`SELECT name, id, columns, signature FROM ${tablesOf(session).registry}`);
  return new Map(
    (rows as string[][]).map(([name, id, columns, signature]) => [
      name,
      { id: Number(id), versions: versionsTable(session, Number(id)), columns: JSON.parse(columns), signature },
    ]),
  );
}
