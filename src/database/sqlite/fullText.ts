import type { Database as Driver } from "better-sqlite3";
import { columnsOf, type Table } from "../../model/model";
import type { Searched, Sought, Term } from "../../model/search";
import type { Session } from "../database";
import { type Change, type FullText, indexName, indexPrefix, type PlannedIndex } from "../fullText";
import { pairs, type StoredColumn } from "../history";
import { identifier, identifiers, literal, tableName } from "../sql";
import { tokenizer } from "./fullTextFunctions";
import { readSqliteRange, readSqliteShape } from "./historyTables";

/*
 * An index is an FTS5 table with its own copy of the text, so an entry can be removed without knowing what its row
 * held. That matters because REPLACE removes rows without firing triggers. What it leaves behind matches no row, and
 * goes when its key is used again. An entry's number is its row's key if that is the rowid. Any other rowid may be
 * changed by VACUUM, so then a second table numbers the keys.
 */
interface Layout {
  readonly name: string;
  readonly table: Table;
  readonly columns: readonly string[];
  readonly key: readonly string[];
  /** The definitions of the key's columns, if they need that second table. */
  readonly numbered?: readonly string[];
  readonly stemmed: boolean;
}

/** The last is made when every row is in the index, and does nothing. A rebuilt table loses it with the others. */
const triggers = ["insert", "update", "delete", "ready"];

const rowsInStep = 2_000;

const countTriggers = ({ name, table }: Layout): string =>
  `(SELECT count(*) FROM sqlite_schema WHERE type = 'trigger' AND name GLOB '${name}_*' AND tbl_name = ${literal(table.name)} COLLATE NOCASE)`;

const sameKey = ({ key }: Layout, a: string, b: string): string => pairs(a, key, "IS", b);

const numberOf = (layout: Layout, row: string): string =>
  layout.numbered
    ? `(SELECT savequery_id FROM ${layout.name}_keys AS k WHERE ${sameKey(layout, "k", row)})`
    : identifiers(layout.key, row);

/** Statements that add those rows `t` that have no entry. None can meet a conflict, whose handling is the owner's. */
function add(layout: Layout, where: string): string[] {
  const { name, table, columns, key, numbered } = layout;
  const [rows, number] = [`FROM ${tableName(table)} AS t WHERE ${where}`, numberOf(layout, "t")];
  const keys = `INSERT INTO ${name}_keys SELECT NULL, ${identifiers(key, "t")} ${rows} AND ${number} IS NULL`;
  // SQLite lets a primary key be null in any number of rows, which no search can tell apart.
  const known = key.map((column) => `t.${identifier(column)} IS NOT NULL`).join(" AND ");
  const entries = `INSERT INTO ${name} (rowid, ${columns.map((_, index) => `c${index}`)})
    SELECT ${number}, ${identifiers(columns, "t")} ${rows} AND ${known} AND NOT EXISTS (SELECT 1 FROM ${name} WHERE rowid = ${number})`;
  return numbered ? [`${keys} AND ${known}`, entries] : [entries];
}

const remove = (layout: Layout, row: string): string[] => [
  `DELETE FROM ${layout.name} WHERE rowid = ${numberOf(layout, row)}`,
  ...(layout.numbered ? [`DELETE FROM ${layout.name}_keys WHERE savequery_id = ${numberOf(layout, row)}`] : []),
];

function definitions(layout: Layout): string[] {
  const { name, table, columns, key, numbered, stemmed } = layout;
  // The row is read from its table, because a trigger of the user's may have changed it since NEW was made.
  const renew = (row: string): string[] => [...remove(layout, row), ...add(layout, sameKey(layout, "t", row))];
  const changed = [...key, ...columns].map(identifier).map((each) => `OLD.${each} IS NOT NEW.${each} COLLATE BINARY`);
  const trigger = (event: string, when: string, statements: readonly string[]): string =>
    `CREATE TRIGGER ${name}_${event} AFTER ${event} ON ${tableName(table)} WHEN ${when} BEGIN ${statements.join("; ")}; END`;
  const keys = [
    `CREATE TABLE ${name}_keys (savequery_id INTEGER PRIMARY KEY, ${numbered})`,
    `CREATE INDEX ${name}_by_key ON ${name}_keys (${identifiers(key)})`,
  ];
  return [
    `CREATE VIRTUAL TABLE ${name} USING fts5 (${columns.map((_, index) => `c${index}`)}, tokenize = '${tokenizer(stemmed)}', columnsize = 0)`,
    ...(numbered ? keys : []),
    trigger("insert", "1", renew("NEW")),
    trigger("update", changed.join(" OR "), [...remove(layout, "OLD"), ...renew("NEW")]),
    trigger("delete", "1", renew("OLD")),
  ];
}

const removal = (name: string): string[] => [
  ...triggers.map((event) => `DROP TRIGGER IF EXISTS ${name}_${event}`),
  `DROP TABLE IF EXISTS ${name}`,
  `DROP TABLE IF EXISTS ${name}_keys`,
];

async function runAll(session: Session, statements: readonly string[]): Promise<void> {
  for (const sql of statements) await session.rows(sql);
}

const triggersOn = async (session: Session, layout: Layout): Promise<number> =>
  Number((await session.rows(`SELECT ${countTriggers(layout)}`))[0][0]);

/** The triggers come first, so that the rows can be added a few at a time while others write. */
async function build(layout: Layout, change: Change): Promise<void> {
  const { name, table } = layout;
  let from: string | undefined;
  do {
    from = await change(async (transaction) => {
      const attached = (await triggersOn(transaction, layout)) >= triggers.length - 1;
      if (!attached) await runAll(transaction, [...removal(name), ...definitions(layout)]);
      const { where, next } = await readSqliteRange(transaction, table, attached ? from : undefined, rowsInStep);
      const ready = `CREATE TRIGGER IF NOT EXISTS ${name}_ready AFTER DELETE ON ${tableName(table)} WHEN 0 BEGIN SELECT 1; END`;
      await runAll(transaction, [...add(layout, where), ...(next ? [] : [ready])]);
      return next;
    });
  } while (from);
}

const phrase = ({ words, prefix }: Term): string => `"${words.join(" ")}"${prefix ? "*" : ""}`;

function queryText({ wanted, excluded, any }: Sought): string {
  const found = wanted.map(phrase).join(any ? " OR " : " AND ");
  return excluded.length > 0 ? `(${found}) NOT (${excluded.map(phrase).join(" OR ")})` : found;
}

async function layoutOf(session: Session, { type, fields, language }: Searched): Promise<Layout> {
  if (language !== undefined && language !== "english")
    throw new Error(`search.${type.name}.language: SQLite can stem only "english"`);
  const [table, key] = [{ name: type.table.name }, columnsOf(type.key)];
  const rowid = await session.rows(
    `SELECT 1 FROM pragma_table_info($1) WHERE pk AND name = $2 COLLATE NOCASE
       AND NOT EXISTS (SELECT 1 FROM pragma_index_list($1) WHERE origin = 'pk')`,
    [table.name, key[0]],
  );
  const stored = (await readSqliteShape(session, table))!.columns;
  const define = ({ name, type, collation }: StoredColumn): string =>
    `${identifier(name)} ${type} COLLATE ${collation || "BINARY"}`;
  const numbered =
    rowid.length > 0 && key.length === 1
      ? undefined
      : key.map((column) => define(stored.find(({ name }) => name.toLowerCase() === column.toLowerCase())!));
  const layout = { table, columns: columnsOf(fields), key, numbered, stemmed: !!language };
  return { ...layout, name: indexName(layout) };
}

async function plan(session: Session, searched: Searched): Promise<PlannedIndex> {
  const layout = await layoutOf(session, searched);
  const { name, key, columns, numbered, stemmed } = layout;
  const asked = (terms: readonly Term[]): string => JSON.stringify({ terms, stemmed });
  return {
    name,
    fields: searched.fields,
    stemmed,
    matches(alias, sought, bind, isChild) {
      const query = `savequery_if_indexed(${countTriggers(layout)} = ${triggers.length}, ${bind(queryText(sought))})`;
      const entries = `SELECT rowid FROM ${name} WHERE ${name} MATCH (SELECT ${query})`;
      const keys = numbered
        ? `SELECT ${identifiers(key)} FROM ${name}_keys WHERE savequery_id IN (${entries})`
        : entries;
      return `${isChild ? "+" : ""}((${identifiers(key, alias)}) IN (${keys}))`;
    },
    rank: (alias, terms, bind) => `savequery_rank(${bind(asked(terms))}, ${identifiers(columns, alias)})`,
    snippet: (alias, { column }, terms, bind) =>
      `savequery_snippet(${bind(asked(terms))}, ${identifiers([column], alias)} || '')`,
    isReady: async () => (await triggersOn(session, layout)) === triggers.length,
    build: (change) => build(layout, change),
  };
}

/** Each index, and its table if it still has one. */
const listSql = `SELECT name, (SELECT tbl_name FROM sqlite_schema WHERE name = i.name || '_insert') FROM sqlite_schema i
  WHERE name GLOB '${indexPrefix}*' AND sql GLOB 'CREATE VIRTUAL TABLE*'`;

export const createFullText = (session: Session): FullText => ({
  plan: (searched) => plan(session, searched),
  async dropOthers(tables, kept, change) {
    for (const [name, on] of (await session.rows(listSql)) as [string, string | null][]) {
      const isOurs = on === null || tables.some((table) => table.name.toLowerCase() === on.toLowerCase());
      if (isOurs && !kept.includes(name)) await change((transaction) => runAll(transaction, removal(name)));
    }
  },
});

const indexesIn = (driver: Driver): [string, string | null][] =>
  driver.prepare(listSql).raw().all() as [string, string | null][];

/** Clears the way for TypeORM, which can drop neither a column that a trigger names nor a schema with an FTS5 table. */
export function dropIndexes(driver: Driver): void {
  for (const [name] of indexesIn(driver)) driver.transaction(() => driver.exec(removal(name).join("; ")))();
}

/** Removes the words of rows that are gone. FTS5 otherwise only notes that they are, until it next merges its parts. */
export function purgeIndexes(driver: Driver): void {
  for (const [name, table] of indexesIn(driver)) {
    if (table === null) {
      driver.exec(removal(name).join("; "));
      continue;
    }
    const key = driver.prepare(`SELECT name FROM pragma_table_info('${name}_keys') WHERE NOT pk`).pluck().all();
    const columns = identifiers(key as string[]);
    if (key.length > 0)
      driver.exec(`DELETE FROM ${name}_keys WHERE (${columns}) IN
        (SELECT ${columns} FROM ${name}_keys EXCEPT SELECT ${columns} FROM ${identifier(table)})`);
    driver.exec(`DELETE FROM ${name} WHERE rowid NOT IN (SELECT _rowid_ FROM ${key.length > 0 ? `${name}_keys` : identifier(table)});
      INSERT INTO ${name} (${name}) VALUES ('rebuild')`);
  }
}
