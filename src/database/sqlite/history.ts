import { setTimeout as sleep } from "node:timers/promises";
import { isTransaction } from "../database";
import { forever, type HistoryStore, pairs, type StoredColumn, type Tracked, version } from "../history";
import { identifier, identifiers, joinAll, tableName } from "../sql";
import { affinityOf, collationOf } from "./catalog";
import { dialect } from "./dialect";
import type { Host } from "./host";

// The triggers run in every program that opens the file, so they keep to what old versions of SQLite have.
const { seq, tx, until, gone } = version;
const log = tableName(dialect.ownTable("history_log"));
const head = `(SELECT max(id) FROM ${log})`;
const source = `(SELECT source FROM ${log} ORDER BY id DESC LIMIT 1)`;
const now = "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";
const events = ["own", "insert", "update", "rekey", "delete"];

const triggerName = (id: number, event: string): string => `savequery_history_${id}_${event}`;

const columnList = ({ columns }: Tracked, alias?: string): string =>
  identifiers(
    columns.map(({ name }) => name),
    alias,
  );

const latest = ({ versions, key }: Tracked, row: string): string =>
  `${pairs(tableName(versions), key, "IS", row)} AND ${until} = ${forever}`;

/**
 * While a write of ours runs, the last entry of the log is `open`. A trigger cannot see where another program's
 * transaction begins, so each of their statements gets a number. That number passes through an AUTOINCREMENT table,
 * and SQLite copies it to `sqlite_sequence` only as the statement ends. One that stops half way (OR FAIL) copies
 * nothing, and is told from the next by the clock, which stands still during a statement.
 */
const ended = dialect.ownTable("history_ended").name;
const setup = [
  `CREATE TABLE ${ended} (id INTEGER PRIMARY KEY AUTOINCREMENT)`,
  `CREATE TRIGGER ${ended} AFTER INSERT ON ${log} WHEN NEW.source = 'outside'
   BEGIN INSERT INTO ${ended} VALUES (NEW.id); DELETE FROM ${ended}; END`,
];
const takeNumber = `INSERT INTO ${log} (id, at, source) SELECT id + 1, max(at, ${now}), 'outside' FROM ${log}
   WHERE id = ${head} AND source <> 'open'
     AND (source <> 'outside' OR at < ${now} OR id = (SELECT seq FROM sqlite_sequence WHERE name = '${ended}'));`;

/** We do see the host's transactions. On its connection, a statement after the first to take a number takes none. */
export function numberByTransaction({ driver, transaction }: Host): void {
  const taken = new WeakMap<object, number>();
  driver.function("savequery_numbered", (number) => {
    const open = transaction();
    // A savepoint may have rolled the number back, and then it comes up again.
    if (open && taken.get(open) === Number(number) - 1) return 1;
    if (open) taken.set(open, Number(number));
    return 0;
  });
  driver.exec(`CREATE TEMP TRIGGER IF NOT EXISTS savequery_history_host BEFORE INSERT ON main.${log}
    WHEN NEW.source = 'outside' AND savequery_numbered(NEW.id) BEGIN SELECT RAISE(IGNORE); END`);
}

const insertInto = (tracked: Tracked): string =>
  `INSERT INTO ${tableName(tracked.versions)} (${tx}, ${until}, ${gone}, ${columnList(tracked)})`;

const close = (tracked: Tracked, row: string): string =>
  `UPDATE ${tableName(tracked.versions)} SET ${until} = ${head} WHERE ${latest(tracked, row)};`;

/** Gives the row that owns a link a new version, unless this write already has. */
function touchOwner({ owner }: Tracked, row: string): string {
  if (!owner) return "";
  const versions = tableName(owner.tracked.versions);
  const untouched = `${pairs(versions, owner.references, "=", row, owner.columns)} AND ${until} = ${forever} AND ${tx} < ${head} AND NOT ${gone}`;
  return `${insertInto(owner.tracked)} SELECT ${head}, ${forever}, 0, ${columnList(owner.tracked)} FROM ${versions} WHERE ${untouched};
    UPDATE ${versions} SET ${until} = ${head} WHERE ${untouched};`;
}

/** The row is read from its table, because a trigger of the user's may have changed it since NEW was made. */
const recordRow = (tracked: Tracked): string =>
  `${close(tracked, "NEW")}
   ${insertInto(tracked)} SELECT ${head}, ${forever}, 0, ${columnList(tracked, "t")}
     FROM ${tableName(tracked.table)} AS t WHERE ${pairs("t", tracked.key, "IS", "NEW")} LIMIT 1;
   ${touchOwner(tracked, "NEW")}`;

const recordDelete = (tracked: Tracked): string =>
  `${takeNumber} ${close(tracked, "OLD")}
   ${insertInto(tracked)} VALUES (${head}, ${forever}, 1, ${columnList(tracked, "OLD")});
   ${touchOwner(tracked, "OLD")}`;

function triggers(tracked: Tracked): string[] {
  const sameKey = pairs("OLD", tracked.key, "IS", "NEW");
  const changed = joinAll(
    tracked.columns.map(({ name }) => `OLD.${identifier(name)} IS NOT NEW.${identifier(name)} COLLATE BINARY`),
    "OR",
  );
  const on = tableName(tracked.table);
  return [
    // Our own inserts are most writes, and have their number already.
    `AFTER INSERT ON ${on} WHEN ${source} = 'open' BEGIN ${recordRow(tracked)} END`,
    `AFTER INSERT ON ${on} WHEN ${source} <> 'open' BEGIN ${takeNumber} ${recordRow(tracked)} END`,
    `AFTER UPDATE ON ${on} WHEN ${sameKey} AND ${changed} BEGIN ${takeNumber} ${recordRow(tracked)} END`,
    `AFTER UPDATE ON ${on} WHEN NOT (${sameKey}) BEGIN ${recordDelete(tracked)} ${recordRow(tracked)} END`,
    `AFTER DELETE ON ${on} BEGIN ${recordDelete(tracked)} END`,
  ].map((body, index) => `CREATE TRIGGER ${triggerName(tracked.id, events[index])} ${body}`);
}

const append = `INSERT INTO ${log} (id, at, caller, source) VALUES (${head} + 1, max((SELECT at FROM ${log} WHERE id = ${head}), ${now}), $1, $2)`;

export const history: HistoryStore = {
  now,
  createVersions: ({ name }) => [
    `CREATE TABLE ${name} (${seq} INTEGER PRIMARY KEY, ${tx} INTEGER NOT NULL, ${until} INTEGER NOT NULL, ${gone} INTEGER NOT NULL)`,
    `CREATE INDEX ${name}_order ON ${name} (${tx})`,
  ],
  stablePositions: false,
  setup,
  equals: "IS",
  erase: "PRAGMA secure_delete = ON",
  triggers,
  convert: (sql) => sql,
  same: (a, b) => `${a} IS ${b} COLLATE BINARY`,
  async columns(session, { name: table }) {
    const columns: StoredColumn[] = [];
    for (const [name, type, position] of await session.rows(
      "SELECT name, type, cid FROM pragma_table_xinfo($1) ORDER BY cid",
      [table],
    )) {
      const collation = (await collationOf(session, table, String(name))) ?? "";
      columns.push({ name: String(name), type: affinityOf(String(type)), collation, position: Number(position) });
    }
    return columns;
  },
  async hasTriggers(session, { id, table }) {
    const sql = "SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND name GLOB $1 AND tbl_name = $2 COLLATE NOCASE";
    return (await session.rows(sql, [triggerName(id, "*"), table.name])).length === events.length;
  },
  async dropTriggers(session, id) {
    for (const event of events) await session.rows(`DROP TRIGGER IF EXISTS ${triggerName(id, event)}`);
  },
  schemaVersion: async (transaction) => (await transaction.rows("PRAGMA schema_version"))[0][0],
  async record(transaction, caller, work) {
    await transaction.rows(append, [caller ?? null, "open"]);
    const [[number, before]] = await transaction.rows(`SELECT ${head}, total_changes()`);
    const result = await work();
    const [[after]] = await transaction.rows("SELECT total_changes()");
    await transaction.rows(
      after === before ? `DELETE FROM ${log} WHERE id = $1` : `UPDATE ${log} SET source = 'api' WHERE id = $1`,
      [number],
    );
    return { result, number: async () => Number(number) - (after === before ? 1 : 0) };
  },
  async takeNumber(transaction) {
    await transaction.rows(append, [null, "api"]);
    return Number((await transaction.rows(`SELECT ${head}`))[0][0]);
  },
  async barrier(database, session, number) {
    const ours = async (): Promise<boolean> =>
      (await session.rows(`SELECT 1 FROM ${log} WHERE id = $1 AND source = 'api'`, [number])).length > 0;
    if (isTransaction(session) || (number !== undefined && (await ours()))) return;
    // Once the clock has moved on and the write lock has been free, nothing more can join an earlier number.
    await sleep(2);
    await database.write(async () => undefined);
  },
};
