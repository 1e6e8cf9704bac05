import type { Dialect } from "../dialect";
import { comparisons } from "./compare";
import { computing } from "./computing";
import { sqliteJson } from "./json";
import { storedValue } from "./parameters";
import { filterHints, searchSql } from "./search";
import { spelling } from "./spelling";
import { orderHints } from "./times";

export const dialect: Dialect = {
  wideNumbers: true,
  json: sqliteJson,
  ...comparisons,
  ...computing,
  stored: storedValue,
  spelling,
  quote: (sql) => `json_quote(${sql} || '')`,
  size: (sql) => `coalesce(octet_length(${sql}), 0)`,
  search: searchSql,
  countToward: (limit, amount) => `savequery_${limit}(${amount})`,
  ...filterHints,
  ...orderHints,
  lockRows: "",
  // Each parameter is looked for by its name among all the others, so a wider statement is slower.
  insertParameters: 250,
  keysAtOnce: 500,
  overrideIdentity: "",
  advance: async () => undefined,
  ownTable: (name) => ({ name: `savequery_${name}` }),
  prepareOwnTables: async () => undefined,
  hasTable: async (session, { name }) =>
    (await session.rows("SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = $1 COLLATE NOCASE", [name]))
      .length > 0,
};
