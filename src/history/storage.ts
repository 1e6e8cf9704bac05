import { createHash } from "node:crypto";
import type { Session } from "../database/database";
import type { StoredColumn, Tracked } from "../database/history";
import { tableName } from "../database/sql";
import type { Table } from "../model/model";

/** The layout of the history tables. Raise it, with a migration, whenever that changes. */
export const format = 2;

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

/** How far a table's rows have been compared with its versions. */
export interface Progress {
  /** The write that they are all copied under, when the table first gets history. */
  readonly base?: number;
  /** The table has been gone through, and now its versions are. */
  readonly inVersions?: boolean;
  readonly from?: string;
}

export interface Registered {
  readonly id: number;
  readonly versions: Table;
  /** The table's columns when it was last attached, and a digest of what was made. */
  readonly columns: readonly StoredColumn[];
  readonly signature: string;
  /** The rest of how it was attached. Format 1 did not keep that, and an excluded table has none. */
  readonly tracked?: Tracked;
  /** Set until the versions have caught up with the table. */
  readonly progress?: Progress;
}

/** Signatures and the names of indexes are made with this, and are stored, so it must not change. */
export const digest = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);

export const versionsTable = ({ dialect }: Pick<Session, "dialect">, id: number): Table =>
  dialect.ownTable(`history_${id}`);

/** The format of the database's history, if it has any; 0 if it has only the empty tables. It throws for a later release's. */
export async function readFormat(session: Session): Promise<number | undefined> {
  if (!(await session.dialect.hasTable(session, session.dialect.ownTable("history")))) return undefined;
  const [[found] = [0]] = await session.rows(`SELECT format FROM ${tablesOf(session).state}`);
  if (Number(found) <= format) return Number(found);
  throw new Error(
    `This database's history has format ${found}, and this savequery knows formats up to ${format}: upgrade savequery`,
  );
}

export const hasHistory = async (session: Session): Promise<boolean> => (await readFormat(session)) !== undefined;

/** The tables that have history, by their names in SQL. With `name`, only that one. */
export async function readRegistry(session: Session, name?: string): Promise<Map<string, Registered>> {
  const select = `SELECT * FROM ${tablesOf(session).registry}`;
  const rows = await (name ? session.rows(`${select} WHERE name = $1`, [name]) : session.rows(`${select} ORDER BY id`));
  return new Map(
    (rows as string[][]).map(([id, name, columns, signature, definition, , progress]) => [
      name,
      {
        id: Number(id),
        versions: versionsTable(session, Number(id)),
        columns: JSON.parse(columns),
        signature,
        tracked: definition ? JSON.parse(definition) : undefined,
        progress: progress ? JSON.parse(progress) : undefined,
      },
    ]),
  );
}

export async function saveProgress(transaction: Session, id: number, progress: Progress | undefined): Promise<void> {
  const sql = `UPDATE ${tablesOf(transaction).registry} SET progress = $1 WHERE id = $2`;
  await transaction.rows(sql, [progress ? JSON.stringify(progress) : null, id]);
}
