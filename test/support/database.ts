import "reflect-metadata";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { Client } from "pg";

/** Set by `npm run test:postgres`. Without it, the same tests run on SQLite. */
const serverUrl = process.env.TEST_POSTGRES_URL;
/** Set by `npm run test:pooler`: the way to that server through PgBouncer. */
const poolerUrl = process.env.TEST_POOLER_URL;
export const onPostgres = !!serverUrl;

export const sqliteOnly = onPostgres ? test.skip : test;
export const postgresOnly = onPostgres ? test : test.skip;

const cleanUps = [];

/** Runs when the test file ends, last registered first. */
export const atEnd = (cleanUp) => void cleanUps.push(cleanUp);

afterAll(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "savequery-"));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs plain SQL on a connection of its own, as another program would. Gives the rows of a single SELECT. */
export async function plainSql(location, sql) {
  if (location.startsWith("postgres")) {
    const client = new Client({ connectionString: location });
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
  const database = new Sqlite(location);
  try {
    return /^\s*(SELECT|PRAGMA|EXPLAIN)\b/i.test(sql) ? database.prepare(sql).all() : void database.exec(sql);
  } finally {
    database.close();
  }
}

/** The location of a new, empty database. */
export async function newDatabase(settings = "") {
  if (!onPostgres) return join(tempFolder(), "test.sqlite");
  const name = `savequery_test_${randomBytes(6).toString("hex")}`;
  await plainSql(serverUrl, `CREATE DATABASE ${name} ${settings}`);
  atEnd(() => plainSql(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`));
  return Object.assign(new URL(poolerUrl || serverUrl), { pathname: `/${name}` }).href;
}

/** The same database, for a program that needs a session of its own. */
export const pastPooler = (location) =>
  Object.assign(new URL(serverUrl), { pathname: new URL(location).pathname }).href;
