import { forever, namesOf, pairs, recordedColumns, type Tracked, version } from "../history";
import { identifier, identifiers, joinAll, tableName } from "../sql";
import { insertVersions, isStanding } from "../versions";

// The triggers run in every program that opens the file, so they keep to what old versions of SQLite have.
const { seq, tx, until, gone } = version;

export const logTable = '"savequery_history_log"';
/** A copy of the schema alone has an empty log, and its triggers must not fail for that. */
export const lastNumber = `(SELECT coalesce(max(id), 0) FROM ${logTable})`;
export const nowSql = "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";

const source = `(SELECT source FROM ${logTable} ORDER BY id DESC LIMIT 1)`;

export const triggerName = (id: number, event: string): string => `savequery_history_${id}_${event}`;

/** The triggers that every table has. */
export const events = ["own", "insert", "update", "rekey", "delete"];

/**
 * While a write of ours runs, the last entry of the log is `open`. A trigger cannot see where another program's
 * transaction begins, so each of their statements gets a number. That number passes through an AUTOINCREMENT table,
 * and SQLite copies it to `sqlite_sequence` only as the statement ends. One that stops half way (OR FAIL) copies
 * nothing, and is told from the next by the clock, which stands still during a statement.
 */
const ended = "savequery_history_ended";
export const numberingSetup = [
  `CREATE TABLE ${ended} (id INTEGER PRIMARY KEY AUTOINCREMENT)`,
  `CREATE TRIGGER ${ended} AFTER INSERT ON ${logTable} WHEN NEW.source = 'outside'
   BEGIN INSERT INTO ${ended} VALUES (NEW.id); DELETE FROM ${ended}; END`,
];
/** The last number whose statement ran to its end, so that no other can join it. */
export const lastEnded = `(SELECT seq FROM sqlite_sequence WHERE name = '${ended}')`;
const takeNumber = `INSERT INTO ${logTable} (id, at, source) SELECT id + 1, max(at, ${nowSql}), 'outside' FROM ${logTable}
   WHERE id = ${lastNumber} AND source <> 'open'
     AND (source <> 'outside' OR at < ${nowSql} OR id = ${lastEnded});`;

const columnList = (tracked: Tracked, alias?: string): string => identifiers(namesOf(recordedColumns(tracked)), alias);

const latest = ({ versions, key }: Tracked, row: string): string =>
  `${pairs(tableName(versions), key, "IS", row)} AND ${until} = ${forever}`;

const close = (tracked: Tracked, row: string): string =>
  `UPDATE ${tableName(tracked.versions)} SET ${until} = ${lastNumber} WHERE ${latest(tracked, row)};`;

/** Gives the row that owns a link a new version, unless this write already has. `valueOf` gives a column of the link. */
function touchOwner({ owner }: Tracked, valueOf: (column: string) => string): string {
  if (!owner) return "";
  const versions = tableName(owner.tracked.versions);
  const owns = owner.references.map(
    (column, index) => `${versions}.${identifier(column)} IN (${valueOf(identifier(owner.columns[index]))})`,
  );
  const untouched = `${owns.join(" AND ")} AND ${until} = ${forever} AND ${tx} < ${lastNumber} AND NOT ${gone}`;
  return `${insertVersions(owner.tracked)} SELECT ${lastNumber}, ${forever}, 0, ${columnList(owner.tracked)} FROM ${versions} WHERE ${untouched};
    UPDATE ${versions} SET ${until} = ${lastNumber} WHERE ${untouched};`;
}

/** The row is read from its table, because a trigger of the user's may have changed it since NEW was made. */
const recordRow = (tracked: Tracked): string =>
  `${close(tracked, "NEW")}
   ${insertVersions(tracked)} SELECT ${lastNumber}, ${forever}, 0, ${columnList(tracked, "t")}
     FROM ${tableName(tracked.table)} AS t WHERE ${pairs("t", tracked.key, "IS", "NEW")} LIMIT 1;
   ${touchOwner(tracked, (column) => `NEW.${column}`)}`;

const recordDelete = (tracked: Tracked): string =>
  `${takeNumber} ${close(tracked, "OLD")}
   ${insertVersions(tracked)} VALUES (${lastNumber}, ${forever}, 1, ${columnList(tracked, "OLD")});
   ${touchOwner(tracked, (column) => `OLD.${column}`)}`;

function changeTriggers(tracked: Tracked): string[] {
  const sameKey = pairs("OLD", tracked.key, "IS", "NEW");
  const changed = joinAll(
    recordedColumns(tracked).map(({ name }) => `OLD.${identifier(name)} IS NOT NEW.${identifier(name)} COLLATE BINARY`),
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

export const rivalsTable = "savequery_history_rivals";

/**
 * REPLACE removes the rows that hold a unique value without firing their triggers. So before a row is written, the
 * versions of those that hold its unique values are noted, and afterwards those that have gone are recorded.
 */
function replaceTriggers(tracked: Tracked): string[] {
  const { id, key, replacing = [] } = tracked;
  if (replacing.length === 0) return [];
  const [table, versions] = [tableName(tracked.table), tableName(tracked.versions)];
  const notes = replacing.map(({ columns, collations }) => {
    const rival = columns.map(
      (name, index) => `t.${identifier(name)} = NEW.${identifier(name)} COLLATE ${collations[index] ?? "BINARY"}`,
    );
    return `INSERT INTO ${rivalsTable} SELECT ${id}, v.${seq} FROM ${table} AS t CROSS JOIN ${versions} AS v
      WHERE ${rival.join(" AND ")} AND ${pairs("v", key, "IS", "t")} AND ${isStanding("v")};`;
  });
  // A note stands for its row, whose version is a newer one by now if a cascade has removed its links.
  const noted = `${seq} IN (SELECT v.${seq} FROM ${rivalsTable} AS r CROSS JOIN ${versions} AS n CROSS JOIN ${versions} AS v
    WHERE r.id = ${id} AND n.${seq} = r.seq AND ${pairs("v", key, "IS", "n")} AND ${isStanding("v")})`;
  const forget = `DELETE FROM ${rivalsTable} WHERE id = ${id};`;
  const isGone = `${noted} AND NOT EXISTS (SELECT 1 FROM ${table} AS t WHERE ${pairs("t", key, "IS", versions)})`;
  const record = `WHEN EXISTS (SELECT 1 FROM ${versions} WHERE ${isGone}) BEGIN ${takeNumber}
    ${touchOwner(tracked, (column) => `SELECT ${column} FROM ${versions} WHERE ${isGone}`)}
    ${insertVersions(tracked)} SELECT ${lastNumber}, ${forever}, 1, ${columnList(tracked)} FROM ${versions} WHERE ${isGone};
    UPDATE ${versions} SET ${until} = ${lastNumber} WHERE ${isGone}; ${forget} END`;
  const update = `UPDATE OF ${identifiers([...new Set(replacing.flatMap(({ columns }) => columns))])}`;
  return ["INSERT", update].flatMap((event, index) => [
    `CREATE TRIGGER ${triggerName(id, `rivals${index}`)} BEFORE ${event} ON ${table} BEGIN ${forget} ${notes.join(" ")} END`,
    `CREATE TRIGGER ${triggerName(id, `replaced${index}`)} AFTER ${event} ON ${table} ${record}`,
  ]);
}

export const triggerDefinitions = (tracked: Tracked): string[] => [
  ...changeTriggers(tracked),
  ...replaceTriggers(tracked),
];

/** See `HistoryInstaller.filling`. */
export function fillingTriggers(tracked: Tracked, base?: number): string[] {
  const unrecorded = `NOT EXISTS (SELECT 1 FROM ${tableName(tracked.versions)} AS v WHERE ${pairs("v", tracked.key, "IS", "OLD")})`;
  return ["UPDATE", "DELETE"].map((event) => {
    const name = triggerName(tracked.id, `before_${event.toLowerCase()}`);
    if (base === undefined) return `DROP TRIGGER IF EXISTS ${name}`;
    return `CREATE TRIGGER ${name} BEFORE ${event} ON ${tableName(tracked.table)} WHEN ${unrecorded}
      BEGIN ${insertVersions(tracked)} VALUES (${base}, ${forever}, 0, ${columnList(tracked, "OLD")}); END`;
  });
}
