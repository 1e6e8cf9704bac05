import type { Session } from "../database/database";
import type { HistoryStore } from "../database/history";
import { runAll, type Steps } from "./steps";
import { format, readFormat, tablesOf, versionsTable } from "./storage";

function format1(store: HistoryStore, session: Session): string[] {
  const { state, log, registry } = tablesOf(session);
  // Only under the name INTEGER is a SQLite key the rowid, and only as bigint has PostgreSQL's 64 bits.
  const number = session.dialect.wideNumbers ? "INTEGER" : "bigint";
  return [
    `CREATE TABLE ${state} (format integer PRIMARY KEY, oldest bigint NOT NULL)`,
    `INSERT INTO ${state} VALUES (1, 0)`,
    `CREATE TABLE ${log} (id ${number} PRIMARY KEY, at bigint NOT NULL, caller text, source text NOT NULL DEFAULT 'api')`,
    `CREATE INDEX savequery_history_log_at ON ${log} (at, id)`,
    `INSERT INTO ${log} (id, at) VALUES (0, 0)`,
    `CREATE TABLE ${registry} (id integer PRIMARY KEY, name text NOT NULL UNIQUE, columns text NOT NULL, signature text NOT NULL)`,
    ...store.setup,
  ];
}

function format2(store: HistoryStore, session: Session): string[] {
  const { state, registry } = tablesOf(session);
  return [
    ...["definition", "stamp", "progress"].map((column) => `ALTER TABLE ${registry} ADD COLUMN ${column} text`),
    ...store.upgrade,
    `UPDATE ${state} SET format = 2`,
  ];
}

/** A dump of the schema alone has history's tables and triggers, but nothing that says what they are for. */
async function removeEmptyCopy({ store, session, change }: Steps): Promise<void> {
  const whileEmpty = (work: (transaction: Session) => Promise<void>): Promise<void> =>
    change(async (transaction) => ((await readFormat(transaction)) === 0 ? work(transaction) : undefined));
  // A junction's triggers write to the versions of its owner, so all triggers go before any table.
  const ids = await store.ids(session);
  for (const id of ids) await whileEmpty((transaction) => store.dropTriggers(transaction, id));
  for (const id of ids)
    await whileEmpty((transaction) => runAll(transaction, store.dropVersions(versionsTable(session, id))));
  const tables = Object.values(tablesOf(session)).map((table) => `DROP TABLE ${table}`);
  await whileEmpty((transaction) => runAll(transaction, [...store.teardown, ...tables]));
}

/** Creates history's own tables, or brings them up to this release's format. Each format builds on the one before. */
export async function prepareStorage(steps: Steps): Promise<void> {
  const { store, session, change } = steps;
  const found = await readFormat(session);
  if (found === format) return;
  if (found === 0) await removeEmptyCopy(steps);
  await change(async (transaction) => {
    const from = await readFormat(transaction);
    if (from === undefined) await transaction.dialect.prepareOwnTables(transaction);
    if (from === undefined) await runAll(transaction, format1(store, transaction));
    if (from !== format) await runAll(transaction, format2(store, transaction));
  });
}

/** Once the tables of the model have new triggers, any other that still has format 1's is detached, and the rest of that goes. */
export async function finishUpgrade({ store, session, change }: Steps): Promise<void> {
  const ids = await store.format1?.ids(session);
  if (!ids) return;
  for (const id of ids) await change((transaction) => store.dropTriggers(transaction, id));
  await change((transaction) => runAll(transaction, store.format1!.teardown));
}
