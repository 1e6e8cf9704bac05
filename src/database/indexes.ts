import { groupBy } from "../collections/lists";
import type { Table } from "../model/model";
import type { Database, Session } from "./database";
import { identifier, tableName } from "./sql";

export interface IndexPart {
  readonly column: string;
  /** SQL for the column in lower case, if the index holds that. */
  readonly lowered?: string;
  /** Its collation and direction, as SQL to follow the column's name. */
  readonly manner: string;
}

/** An ordered index of columns, or of their lower case, over every row of its table. */
export interface PlainIndex {
  readonly name: string;
  readonly parts: readonly IndexPart[];
  /** False if its build was cut short, which on PostgreSQL leaves an invalid index behind. */
  readonly usable: boolean;
}

const sqlite = {
  columns: "SELECT name FROM pragma_table_xinfo($1)",
  parts: `SELECT l.name, 't', i.name, ' COLLATE ' || i.coll || iif(i."desc", ' DESC', ''),
      iif(i.seqno = 0, (SELECT substr(sql, instr(sql, '(') + 1) FROM sqlite_schema WHERE name = l.name), '')
    FROM pragma_index_list($1) l, pragma_index_xinfo(l.name) i WHERE NOT l.partial AND i.key ORDER BY l.name, i.seqno`,
};

const postgres = {
  columns: "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped",
  parts: `SELECT c.relname, indisvalid, attname, concat(
      CASE WHEN indcollation[place] <> coalesce(attcollation, 0) THEN ' COLLATE ' || indcollation[place]::regcollation::text END,
      (ARRAY['', ' DESC NULLS LAST', ' NULLS FIRST', ' DESC'])[indoption[place] + 1]),
      pg_get_indexdef(indexrelid, place + 1, true) || ')'
    FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = c.relam
      CROSS JOIN generate_series(0, indnkeyatts - 1) place
      LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[place]
    WHERE indrelid = to_regclass($1) AND indpred IS NULL AND amname = 'btree' ORDER BY c.relname, place`,
};

const isPostgres = ({ manager }: Session): boolean => manager.connection.options.type === "postgres";

const ask = (session: Session, what: "columns" | "parts", table: Table): Promise<unknown[][]> =>
  isPostgres(session) ? session.rows(postgres[what], [tableName(table)]) : session.rows(sqlite[what], [table.name]);

export const readColumnNames = async (session: Session, table: Table): Promise<string[]> =>
  (await ask(session, "columns", table)).map(([name]) => String(name));

/** The start of an index's list, if that is an expression that the manual gives for `startsWith`. No other is sure to run on old values. */
const lowerCase =
  /^\s*((?:replace\()?lower\(\s*("[^"]+"|\w+)(?:::text)?(?: COLLATE "[\w-]+")?\s*\)(?:, chr\(962\), chr\(963\)\))?)\s*(?:[,)]|COLLATE BINARY,)/i;

function partOf([, , column, manner, definition]: readonly string[]): IndexPart | undefined {
  if (column !== null) return { column, manner };
  const [, lowered, name] = lowerCase.exec(definition) ?? [];
  return name ? { column: name.replaceAll('"', ""), lowered, manner } : undefined;
}

export async function readPlainIndexes(session: Session, table: Table): Promise<PlainIndex[]> {
  return groupBy((await ask(session, "parts", table)) as string[][], ([name]) => name).flatMap((rows) => {
    const [[name, usable], parts] = [rows[0], rows.map(partOf)];
    return parts.every((part) => part !== undefined) ? [{ name, usable: usable === "t", parts }] : [];
  });
}

/**
 * PostgreSQL can change an index while others write, but only outside a transaction. Our own connections cannot write
 * there, so it is done on one of the DataSource's.
 */
async function changeIndex({ primary, write }: Database, verb: "CREATE" | "DROP", rest: string): Promise<void> {
  if (isPostgres(primary)) await primary.manager.query(`${verb} INDEX CONCURRENTLY ${rest}`);
  else await write((transaction) => transaction.rows(`${verb} INDEX ${rest}`), "setup");
}

export async function createIndex(database: Database, table: Table, { name, parts }: PlainIndex): Promise<void> {
  const columns = parts.map(({ column, lowered, manner }) => `${lowered ?? identifier(column)}${manner}`).join(", ");
  await changeIndex(database, "CREATE", `IF NOT EXISTS ${identifier(name)} ON ${tableName(table)} (${columns})`);
}

export const dropIndex = (database: Database, { schema }: Table, { name }: PlainIndex): Promise<void> =>
  changeIndex(database, "DROP", `IF EXISTS ${tableName({ schema, name })}`);

/** PostgreSQL chooses among indexes by statistics, which a table that was just filled lacks. */
export async function refreshStatistics({ primary }: Database, table: Table): Promise<void> {
  if (isPostgres(primary)) await primary.manager.query(`ANALYZE ${tableName(table)}`);
}
