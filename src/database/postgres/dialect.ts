import type { Limits } from "../../pipeline/limits";
import type { Dialect } from "../dialect";
import { identifier, tableName } from "../sql";
import { createComparisons } from "./compare";
import { createComputing } from "./computing";
import { jsonSql, toJson } from "./json";
import { inexactValues, parameterOf } from "./parameters";
import { createSearch, type SearchSettings } from "./search";

/** What the dialect needs to know of one database. */
export interface Settings extends SearchSettings {
  readonly schema: string;
  /** The database already sorts text by code point, as SQLite does. */
  readonly sortsByBytes: boolean;
}

export function createDialect(settings: Settings, limits: Limits): Dialect {
  const { schema, sortsByBytes } = settings;
  const comparisons = createComparisons(sortsByBytes);

  return {
    wideNumbers: false,
    defaultSchema: schema,
    ...comparisons,
    ...createComputing(settings, comparisons),
    stored: parameterOf,
    inexactValues,
    json: jsonSql,
    quote: (sql) => toJson(`(${sql})::text`),
    size: (sql) => `coalesce(octet_length(${sql}::text), 0)`,
    search: createSearch(settings),
    // A setting local to the transaction is the counter. Plain SQL cannot raise an error, but a bad cast does.
    countToward(limit, amount) {
      const setting = `'savequery.${limit}'`;
      const total = `set_config(${setting}, (current_setting(${setting})::bigint + ${amount})::text, true)::bigint`;
      return `CASE WHEN ${total} <= ${limits[limit]} THEN true ELSE (${setting} || current_setting(${setting}))::boolean END`;
    },
    // A statement that calls set_config is never run in parallel.
    countOutermost(limit, amount) {
      const total = `sum(${amount}) OVER (ROWS UNBOUNDED PRECEDING)`;
      return `CASE WHEN ${total} <= ${limits[limit]} THEN true ELSE ('savequery.${limit}' || ${total})::boolean END`;
    },
    lockRows: "FOR NO KEY UPDATE",
    deferConstraints: "SET CONSTRAINTS ALL DEFERRED",
    insertParameters: 10_000,
    overrideIdentity: "OVERRIDING SYSTEM VALUE",
    async advance(transaction, table, { column }) {
      await transaction.rows(
        `SELECT setval(sequence, highest) FROM (SELECT max(${identifier(column)}) AS highest FROM ${tableName(table)}) stored,
           CAST(pg_get_serial_sequence($1, $2) AS regclass) sequence WHERE highest > coalesce(pg_sequence_last_value(sequence), 0)`,
        [tableName(table), column],
      );
    },
    ownTable: (name) => ({ schema: "savequery", name }),
    async prepareOwnTables(transaction) {
      // Even with IF NOT EXISTS, creating a schema takes a right that the role may lack.
      const [[existing]] = await transaction.rows("SELECT to_regnamespace('savequery')");
      if (existing === null) await transaction.rows("CREATE SCHEMA savequery");
    },
    async hasTable(session, table) {
      const sql = "SELECT 1 FROM pg_tables WHERE schemaname = $1 AND tablename = $2";
      return (await session.rows(sql, [table.schema, table.name])).length > 0;
    },
  };
}
