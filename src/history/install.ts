import { createHash } from "node:crypto";
import type { Database, Transaction } from "../database/database";
import { type Tracked, version } from "../database/history";
import { identifiers, tableName } from "../database/sql";
import { sameTable } from "../model/model";
import { catchUp } from "./catchUp";
import { adaptColumns } from "./columns";
import { createStorage, hasHistory, readRegistry, type Registered, tablesOf, versionsTable } from "./storage";
import type { TableToTrack } from "./tablesToTrack";

const digest = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);

async function register({ history }: Database, transaction: Transaction, name: string): Promise<Registered> {
  const { registry } = tablesOf(transaction);
  const [[id]] = await transaction.rows(
    `INSERT INTO ${registry} SELECT coalesce(max(id), 0) + 1, $1, '[]', '' FROM ${registry} RETURNING id`,
    [name],
  );
  const versions = versionsTable(transaction, Number(id));
  for (const statement of history.createVersions(versions)) await transaction.rows(statement);
  return { id: Number(id), versions, columns: [], signature: "" };
}

/** Each index leads from a key to the versions that stood at some point. */
const indexesOf = ({ id, versions, columns }: Tracked, { paths }: TableToTrack): string[] =>
  paths
    .map((path) => path.map((name) => columns.find((column) => column.name === name)))
    .filter((path) => path.every((column) => column !== undefined))
    .map((path) => {
      const name = `savequery_history_${id}_${digest(path.map(({ name, type }) => [name, type]))}`;
      return `CREATE INDEX IF NOT EXISTS ${name} ON ${tableName(versions)} (${identifiers(path.map(({ name }) => name))}, ${version.until}, ${version.tx})`;
    });

/**
 * Makes sure that each table has its triggers and a table of versions that fits it, as the database has it
 * now. If all is in place this only reads.
 */
export async function install(
  database: Database,
  transaction: Transaction,
  tables: readonly TableToTrack[],
): Promise<void> {
  const store = database.history;
  if (!(await hasHistory(transaction))) await createStorage(database, transaction);
  const registry = await readRegistry(transaction);
  const all: Tracked[] = [];
  const stale: { tracked: Tracked; entry: Registered; statements: string[] }[] = [];

  for (const each of tables) {
    const { table, key, owner } = each;
    const columns = await store.columns(transaction, table);
    if (!key.every((name) => columns.some((column) => column.name === name))) continue;
    const entry = registry.get(tableName(table)) ?? (await register(database, transaction, tableName(table)));
    const owning = owner && all.find((other) => sameTable(other.table, owner.table));
    const tracked: Tracked = {
      id: entry.id,
      versions: entry.versions,
      table,
      key,
      columns,
      owner: owning && { ...owner, tracked: owning },
    };
    all.push(tracked);
    const statements = [...indexesOf(tracked, each), ...store.triggers(tracked)];
    if (entry.signature !== digest([columns, statements]) || !(await store.hasTriggers(transaction, tracked)))
      stale.push({ tracked, entry, statements });
  }

  for (const { entry } of stale) await store.dropTriggers(transaction, entry.id);
  for (const { tracked, entry, statements } of stale) {
    await adaptColumns(store, transaction, tracked, entry.columns);
    for (const statement of statements) await transaction.rows(statement);
    const update = `UPDATE ${tablesOf(transaction).registry} SET columns = $1, signature = $2 WHERE id = $3`;
    await transaction.rows(update, [
      JSON.stringify(tracked.columns),
      digest([tracked.columns, statements]),
      tracked.id,
    ]);
  }
  const behind = new Set(stale.flatMap(({ tracked }) => [tracked, tracked.owner?.tracked]));
  await catchUp(
    store,
    transaction,
    all.filter((tracked) => behind.has(tracked)),
  );
}

/** Removes the triggers and keeps what they recorded. The next `install` puts them back and catches up. */
export async function detach({ history, write }: Database): Promise<void> {
  await write(async (transaction) => {
    if (!(await hasHistory(transaction))) return;
    for (const { id } of (await readRegistry(transaction)).values()) await history.dropTriggers(transaction, id);
  }, "setup");
}
