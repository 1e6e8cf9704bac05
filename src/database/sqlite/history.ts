import { setTimeout as sleep } from "node:timers/promises";
import { groupBy } from "../../collections/lists";
import { type Database, isTransaction, type Session, type Transaction } from "../database";
import { type HistoryComparer, type HistoryInstaller, type HistoryStore, type RecordShared, version } from "../history";
import { identifier, tableName } from "../sql";
import { readSqliteRange, readSqliteShape } from "./historyTables";
import {
  events,
  fillingTriggers,
  lastEnded,
  lastNumber,
  logTable,
  nowSql,
  numberingSetup,
  rivalsTable,
  triggerDefinitions,
  triggerName,
} from "./historyTriggers";
import type { Host } from "./host";

const { seq, tx, until, gone } = version;

/** We do see the host's transactions. On its connection, a statement after the first to take a number takes none. */
export function numberByTransaction({ driver, transaction, atLeave }: Host): void {
  const taken = new WeakMap<object, number>();
  driver.function("savequery_numbered", (number) => {
    const open = transaction();
    // A savepoint may have rolled the number back, and then it comes up again.
    if (open && taken.get(open) === Number(number) - 1) return 1;
    if (open) taken.set(open, Number(number));
    return 0;
  });
  driver.exec(`CREATE TEMP TRIGGER IF NOT EXISTS savequery_history_host BEFORE INSERT ON main.${logTable}
    WHEN NEW.source = 'outside' AND savequery_numbered(NEW.id) BEGIN SELECT RAISE(IGNORE); END`);
  atLeave(() => driver.open && driver.exec("DROP TRIGGER IF EXISTS temp.savequery_history_host"));
}

const append = `INSERT INTO ${logTable} (id, at, caller, source)
  VALUES (${lastNumber} + 1, max((SELECT at FROM ${logTable} WHERE id = ${lastNumber}), ${nowSql}), $1, $2)`;

const numberAndChanges = `SELECT ${lastNumber}, total_changes()`;

/** The name and the table of each trigger in a set. */
const triggersOf = async (session: Session, id: number): Promise<string[][]> =>
  (await session.rows("SELECT name, tbl_name FROM sqlite_schema WHERE type = 'trigger' AND name GLOB $1", [
    triggerName(id, "*"),
  ])) as string[][];

async function dropTriggers(transaction: Session, id: number): Promise<void> {
  for (const [name] of await triggersOf(transaction, id)) await transaction.rows(`DROP TRIGGER ${identifier(name)}`);
}

const installer: HistoryInstaller = {
  setup: numberingSetup,
  upgrade: [`CREATE TABLE ${rivalsTable} (id INTEGER, seq INTEGER)`],
  teardown: ["savequery_history_ended", rivalsTable].map((name) => `DROP TABLE IF EXISTS ${name}`),
  async ids(session) {
    const sql =
      "SELECT substr(name, 19) FROM sqlite_schema WHERE type = 'table' AND name GLOB 'savequery_history_[0-9]*'";
    return (await session.rows(sql)).flat().map(Number);
  },
  createVersions: ({ name }, columns) => [
    `CREATE TABLE ${name} (${seq} INTEGER PRIMARY KEY, ${tx} INTEGER NOT NULL, ${until} INTEGER NOT NULL, ${gone} INTEGER NOT NULL, ${columns})`,
    `CREATE INDEX ${name}_order ON ${name} (${tx})`,
  ],
  dropVersions: ({ name }) => [`DROP TABLE IF EXISTS ${name}`],
  shape: readSqliteShape,
  definitions: triggerDefinitions,
  async attach(transaction, tracked) {
    await dropTriggers(transaction, tracked.id);
    for (const sql of triggerDefinitions(tracked)) await transaction.rows(sql);
  },
  async isAttached(session, { id, table }) {
    const own = (await triggersOf(session, id)).filter(([, on]) => on.toLowerCase() === table.name.toLowerCase());
    return events.every((event) => own.some(([name]) => name === triggerName(id, event)));
  },
  attachedTo: async (session, id) => (await triggersOf(session, id)).map(([, name]) => ({ name })),
  dropTriggers,
  beginChange: async () => undefined,
  filling: fillingTriggers,
  // A program that waits for the lock tries again at least every 100 ms.
  restMs: 110,
};

const comparer: HistoryComparer = {
  freeze: async () => undefined,
  range: readSqliteRange,
  convert: (sql) => sql,
  convertOrNull: (sql) => sql,
  // The plus keeps the planner from looking a row up by one of its values, which many may share, and not by its key.
  same: (a, b) => `+(${a} IS ${b} COLLATE BINARY)`,
  equals: () => "IS",
  async takeNumber(transaction) {
    await transaction.rows(append, [null, "api"]);
    return Number((await transaction.rows(`SELECT ${lastNumber}`))[0][0]);
  },
};

/** Once the clock has moved on and the write lock has been free, nothing more can join an earlier number or time. */
async function barrier(database: Database, session: Session): Promise<void> {
  if (isTransaction(session)) return;
  await sleep(2);
  await database.write(async () => undefined);
}

/** Gives the number that the triggers will now record under, and the count of changed rows so far. */
async function openEntry(transaction: Transaction, caller: string | undefined): Promise<bigint[]> {
  await transaction.rows(append, [caller ?? null, "open"]);
  return (await transaction.rows(numberAndChanges))[0] as bigint[];
}

/** The triggers give every row the first number. Each version is then moved to the number of its own write. */
async function beginShared(transaction: Transaction): Promise<RecordShared> {
  const [first, before] = await openEntry(transaction, undefined);
  return async (callers, statements) => {
    const [[after]] = await transaction.rows("SELECT total_changes()");
    const rows = statements.reduce((sum, { owners }) => sum + owners.length, 0);
    if (after !== before + BigInt(2 * rows)) throw new Error("More was written than these rows and their versions");
    for (const group of groupBy(statements, ({ table }) => table.name)) {
      const versions = tableName(group[0].table);
      await transaction.rows(
        `UPDATE ${versions} SET ${tx} = $1 + owner.value FROM json_each($2) owner
         WHERE ${seq} = (SELECT max(${seq}) + 1 - json_array_length($2) FROM ${versions}) + owner.key`,
        [first, JSON.stringify(group.flatMap(({ owners }) => owners))],
      );
    }
    await transaction.rows(
      `REPLACE INTO ${logTable} (id, at, caller, source)
       SELECT $1 + key, (SELECT at FROM ${logTable} WHERE id = $1), value, 'api' FROM json_each($2)`,
      [first, JSON.stringify(callers)],
    );
    return Number(first);
  };
}

export const history: HistoryStore = {
  ...installer,
  ...comparer,
  now: nowSql,
  erase: "PRAGMA secure_delete = ON",
  schemaVersion: async (session) => (await session.rows("PRAGMA schema_version"))[0][0],
  async record(transaction, caller, work) {
    const [number, before] = await openEntry(transaction, caller);
    const result = await work();
    const [[after]] = await transaction.rows("SELECT total_changes()");
    await transaction.rows(
      after === before
        ? `DELETE FROM ${logTable} WHERE id = $1`
        : `UPDATE ${logTable} SET source = 'api' WHERE id = $1`,
      [number],
    );
    return { result, ticket: async () => (after === before ? 1 - Number(number) : Number(number)) };
  },
  beginShared,
  // A write that changed nothing has the latest number, negated.
  numberOf: Math.abs,
  isEmpty: (ticket) => ticket <= 0,
  async head(database, session, settled) {
    const [[id, source, ended] = [0]] = await session.rows(
      `SELECT id, source, ${lastEnded} FROM ${logTable} WHERE source <> 'open' ORDER BY id DESC LIMIT 1`,
    );
    if (Number(id) > settled && id !== ended && source !== "api" && source !== "start")
      await barrier(database, session);
    return Number(id);
  },
  closeTime: barrier,
};
