import type { DataSource } from "typeorm";
import { sameTable } from "../../model/model";
import type { Searched } from "../../model/search";
import type { Database, Session } from "../database";
import { type FullText, indexName, indexPrefix, type PlannedIndex } from "../fullText";
import { identifier, tableName } from "../sql";
import { configurationOf, fullTextSql } from "./fullTextSql";
import type { SearchSettings } from "./search";

// An index is one on an expression. PostgreSQL keeps it right with no trigger, and TypeORM does not see it.

interface Found {
  readonly name: string;
  readonly schema: string;
  readonly table: string;
  readonly valid: boolean;
}

const indexesIn = (dataSource: DataSource): Promise<Found[]> =>
  dataSource.query(
    `SELECT i.relname AS name, n.nspname AS schema, t.relname AS table, indisvalid AS valid
     FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
     JOIN pg_namespace n ON n.oid = t.relnamespace WHERE starts_with(i.relname, '${indexPrefix}')`,
  );

async function addConfiguration(transaction: Session, language: string): Promise<void> {
  const name = configurationOf(language);
  const sql = "SELECT 1 FROM pg_ts_config WHERE cfgnamespace = to_regnamespace('savequery') AND cfgname = $1";
  if ((await transaction.rows(sql, [`search_${language}`])).length > 0) return;
  await transaction.dialect.prepareOwnTables(transaction);
  await transaction.rows(`CREATE TEXT SEARCH DICTIONARY ${name} (TEMPLATE = snowball, LANGUAGE = '${language}')`);
  await transaction.rows(`CREATE TEXT SEARCH CONFIGURATION ${name} (COPY = pg_catalog.simple)`);
  await transaction.rows(
    `ALTER TEXT SEARCH CONFIGURATION ${name} ALTER MAPPING REPLACE pg_catalog.simple WITH ${name}`,
  );
}

export function createFullText(
  dataSource: DataSource,
  session: Session,
  migrate: Database["migrate"],
  { encoding, unicode, schema }: SearchSettings & { readonly schema: string },
): FullText {
  /** The word that lets others go on writing meanwhile. It is not allowed in a transaction, or on a partitioned table. */
  async function concurrently(table: string): Promise<string> {
    const [{ alone }] = await dataSource.query("SELECT now() = statement_timestamp() AS alone");
    const [{ relkind }] = await dataSource.query("SELECT relkind FROM pg_class WHERE oid = $1::regclass", [table]);
    return alone && relkind !== "p" ? "CONCURRENTLY" : "";
  }

  async function drop({ name, schema, table }: Found): Promise<void> {
    const how = await concurrently(tableName({ schema, name: table }));
    await dataSource.query(`DROP INDEX ${how} IF EXISTS ${tableName({ schema, name })}`);
  }

  async function check({ type, language }: Searched): Promise<void> {
    if (encoding !== "UTF8") throw new Error(`search needs a database in UTF8, and this one is in ${encoding}`);
    const sql = "SELECT left(dictname, -5) FROM pg_ts_dict WHERE dictname ~ '_stem$' ORDER BY 1";
    const languages = (await session.rows(sql)).flat();
    if (language !== undefined && !languages.includes(language))
      throw new Error(`search.${type.name}.language must be one of ${languages.join(", ")}`);
    const barred =
      "SELECT current_user FROM pg_namespace WHERE nspname = 'savequery' AND NOT has_schema_privilege(oid, 'USAGE')";
    const [[role] = []] = language ? await session.rows(barred) : [];
    if (role)
      throw new Error(
        `A search with a language needs: GRANT USAGE ON SCHEMA savequery TO ${identifier(role as string)}`,
      );
  }

  async function plan(searched: Searched): Promise<PlannedIndex> {
    await check(searched);
    const { type, fields, language } = searched;
    const { expression, ...sql } = fullTextSql(searched, unicode);
    const table = tableName({ schema: type.table.schema ?? schema, name: type.table.name });
    const name = indexName([table, expression]);
    const find = async (): Promise<Found | undefined> =>
      (await indexesIn(dataSource)).find((each) => each.name === name);
    // A migration may have renamed the table, with its index, and made another in its place.
    const serves = (found?: Found): boolean => !!found?.valid && found.table === type.table.name;
    return {
      ...sql,
      name,
      fields,
      stemmed: !!language,
      isReady: async () => serves(await find()),
      async build(change) {
        if (language) await change((transaction) => addConfiguration(transaction, language));
        await migrate(async () => {
          // Another server may have built it meanwhile, or have been stopped half way.
          const found = await find();
          if (serves(found)) return;
          if (found) await drop(found);
          await dataSource.query(
            `CREATE INDEX ${await concurrently(table)} ${name} ON ${table} USING gin ((${expression}))`,
          );
        });
      },
    };
  }

  return {
    plan,
    async dropOthers(tables, kept) {
      const placed = tables.map((table) => ({ ...table, schema: table.schema ?? schema }));
      const others = (await indexesIn(dataSource)).filter(
        ({ name, schema, table }) =>
          !kept.includes(name) && placed.some((each) => sameTable(each, { schema, name: table })),
      );
      for (const found of others) await migrate(() => drop(found));
    },
  };
}
