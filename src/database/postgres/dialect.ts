import { type Field, mapItems } from "../../model/model";
import { storageProblem } from "../../model/values";
import type { Limits } from "../../pipeline/limits";
import type { Comparison, Dialect } from "../dialect";
import { type Bind, enumJson, identifier, listJson, tableName } from "../sql";
import { createSearch, type SearchSettings } from "./search";

/** What the dialect needs to know of one database. */
export interface Settings extends SearchSettings {
  readonly schema: string;
  /** The database already sorts text by code point, as SQLite does. */
  readonly sortsByBytes: boolean;
}

const quote = (sql: string): string => `to_json(${sql})::text`;

/** A value as psql shows it. A cast to text is not always that: it adds a mask to an address. */
const printed = (sql: string): string => `CASE WHEN num_nulls(${sql}) = 0 THEN concat(${sql}) END`;

/** An array, of any dimensions, with each item as it is printed. */
const printedItems = (sql: string): string => `${sql}::text::text[]`;

/** As JSON text, or NULL. Our connections are in UTC, whatever the server's zone. */
function scalarJson(field: Field, sql: string): string {
  switch (field.kind) {
    case "integer":
    case "boolean":
      return `${sql}::text`;
    case "timestamp":
      return `'"' || coalesce(to_char(${sql}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), ${sql}::text) || '"'`;
    case "binary":
      return `'"' || translate(encode(${sql}, 'base64'), chr(10), '') || '"'`;
    case "json":
      return `${sql}::json::text`;
    case "list":
      return listJson(sql, quote(sql));
    case "enum":
      return enumJson(field.choices, `${sql}::text`, quote(sql));
    case "bigint":
    case "decimal":
      return quote(`${sql}::text`);
    case "other":
      return quote(printed(sql));
    default:
      return quote(sql);
  }
}

function arrayJson(field: Field, sql: string): string {
  if (["bigint", "decimal", "other"].includes(field.kind)) return quote(printedItems(sql));
  if (!["timestamp", "binary", "enum"].includes(field.kind)) return quote(sql);
  const items = `SELECT coalesce(${scalarJson(field, "item")}, 'null') FROM unnest(${sql}) WITH ORDINALITY AS items (item, place) ORDER BY place`;
  // An array of the same dimensions, full of placeholders, gives the brackets.
  const lengths = `ARRAY(SELECT array_length(${sql}, n) FROM generate_series(1, array_ndims(${sql})) n)`;
  const outline = `replace(to_json(array_fill(0, ${lengths}))::text, '0', '%s')`;
  return `CASE WHEN ${sql} IS NOT NULL THEN format(${outline}, VARIADIC ARRAY(${items})) END`;
}

function stored(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array) return mapItems(field, value, stored);
  if (field.kind === "json") return JSON.stringify(value);
  if (field.kind === "list") return (value as string[]).join(",");
  return field.kind === "binary" ? Buffer.from(value as string, "base64") : value;
}

/** Some types have no equality of their own. */
function equatable({ kind, array }: Field, sql: string): string {
  if (kind === "json") return `${sql}::jsonb${array ? "[]" : ""}`;
  return kind === "other" ? (array ? printedItems : printed)(sql) : sql;
}

/** A parameter takes the type of its column, which for an integer may be too narrow for a value to compare with. */
const widened = ({ kind, array }: Field): string => (kind === "integer" && !array ? "::bigint" : "");

/** PostgreSQL keeps microseconds and answers show milliseconds, so a time stands for all of its millisecond. */
function compareTimes(sql: string, comparison: Comparison, time: string, bind: Bind): string {
  const last = (): string => bind(time.replace("Z", "999Z"));
  if (comparison === "=") return `${sql} BETWEEN ${bind(time)} AND ${last()}`;
  return `${sql} ${comparison} ${comparison === ">" || comparison === "<=" ? last() : bind(time)}`;
}

export function createDialect(settings: Settings, limits: Limits): Dialect {
  const { schema, sortsByBytes } = settings;

  function sortable(field: Field, sql: string): string {
    if (field.choices?.every((choice) => typeof choice === "number")) return `${sql}::text::numeric`;
    if (field.kind === "other") return `${printed(sql)} COLLATE "C"`;
    if (field.kind === "enum") return `${sql}::text COLLATE "C"`;
    return field.kind === "text" && !field.collated && !sortsByBytes ? `${sql} COLLATE "C"` : sql;
  }

  return {
    wideNumbers: false,
    defaultSchema: schema,
    sortable,
    stored,
    json: (field, sql) => `coalesce(${field.array ? arrayJson(field, sql) : scalarJson(field, sql)}, 'null')`,
    quote: (sql) => quote(`(${sql})::text`),
    size: (sql) => `coalesce(octet_length(${sql}::text), 0)`,
    sortParameter: (_, placeholder) => placeholder,
    exact: (sql) => `(${sql})::text`,
    compare(field, sql, comparison, value, bind) {
      if (field.kind === "timestamp" && !field.array) return compareTimes(sql, comparison, value as string, bind);
      const left = comparison === "=" ? equatable(field, sql) : sortable(field, sql);
      return `${left} ${comparison} ${bind(stored(field, value))}${widened(field)}`;
    },
    isIn(field, sql, values, bind) {
      const left = field.kind === "timestamp" ? `date_trunc('milliseconds', ${sql})` : equatable(field, sql);
      // A list is hashed only if it has the column's own type, so integers that could not match are left out.
      const possible = field.kind === "integer" ? values.filter((value) => !storageProblem(field, value)) : values;
      return `${left} = ANY (${bind(possible.map((value) => stored(field, value)))})`;
    },
    search: createSearch(settings),
    // A setting local to the transaction is the counter. Plain SQL cannot raise an error, but a bad cast does.
    countToward(limit, amount) {
      const setting = `'savequery.${limit}'`;
      const total = `set_config(${setting}, (current_setting(${setting})::bigint + ${amount})::text, true)::bigint`;
      return `CASE WHEN ${total} <= ${limits[limit]} THEN true ELSE (${setting} || current_setting(${setting}))::boolean END`;
    },
    lockRows: "FOR NO KEY UPDATE",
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
