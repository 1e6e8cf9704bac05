import Sqlite from "better-sqlite3";
import { Client } from "pg";
import { DataSource } from "typeorm";
import { locate } from "../../src/database/locate";
import { addFunctions } from "../../src/database/sqlite/functions";
import { changesAnswer } from "../../src/history/changes";
import { mirrorIndexes } from "../../src/history/indexes";
import { defaultLimits } from "../../src/pipeline/limits";
import { openService, requestOf } from "../../src/service/service";
import { startApi } from "./api";
import { atEnd, newDatabase, onPostgres, plainSql } from "./database";

const numbers = (count) => `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

const minutesOn = onPostgres
  ? "timestamptz '2026-01-01 00:00Z' + i * interval '1 minute'"
  : "datetime('2026-01-01', i || ' minutes')";

/**
 * Event `i` happens `i` minutes into 2026 and has the title `event i`. One in ten has no amount, one in a hundred has
 * no user, and one in four has a tag. User `i` is `useri@example.com`, and tag `i` is `tagi`.
 */
export const eventsSchema = (events = 30_000) => `
  CREATE TABLE users (id integer PRIMARY KEY, email text NOT NULL);
  CREATE TABLE tags (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE events (id integer PRIMARY KEY, user_id integer REFERENCES users, title text NOT NULL,
    created_at ${onPostgres ? "timestamptz" : "datetime"} NOT NULL, amount integer);
  CREATE TABLE event_tags (event_id integer NOT NULL REFERENCES events, tag_id integer NOT NULL REFERENCES tags,
    PRIMARY KEY (event_id, tag_id));
  ${numbers(events / 20)} INSERT INTO users SELECT i, 'user' || i || '@example.com' FROM n;
  ${numbers(events / 40)} INSERT INTO tags SELECT i, 'tag' || i FROM n;
  ${numbers(events)} INSERT INTO events SELECT i, CASE WHEN i % 100 <> 7 THEN 1 + i % ${events / 20} END,
    'event ' || i, ${minutesOn}, CASE WHEN i % 10 <> 3 THEN i * 37 % ${events / 5} END FROM n;
  ${numbers(events / 4)} INSERT INTO event_tags SELECT i * 4, 1 + i % ${events / 40} FROM n;
  CREATE UNIQUE INDEX users_email ON users (email);
  CREATE UNIQUE INDEX tags_name ON tags (name);
  CREATE INDEX events_user_id ON events (user_id);
  CREATE INDEX events_title ON events (title);
  CREATE INDEX events_created_at ON events (created_at);
  CREATE INDEX events_amount ON events (amount);
  CREATE INDEX event_tags_tag_id ON event_tags (tag_id);
  ${onPostgres ? "ANALYZE" : ""}`;

/** The rows that the scans of a plan have read, whether they kept them or not. */
function rowsScanned(node) {
  const read = node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0);
  const own = node["Relation Name"] ? Math.max(read, 1) * node["Actual Loops"] : 0;
  return (node.Plans ?? []).reduce((sum, child) => sum + rowsScanned(child), own);
}

async function postgresWork(location, { sql, parameters }, change) {
  const client = new Client({ connectionString: location });
  await client.connect();
  try {
    await client.query(`BEGIN; SET LOCAL savequery.rows = 0; SET LOCAL "savequery.answerBytes" = 0;
      SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0; ${change}`);
    const { rows } = await client.query(`EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ${sql}`, parameters);
    return rowsScanned(rows[0]["QUERY PLAN"][0].Plan);
  } finally {
    await client.end();
  }
}

/** SQLite does not tell what it has read, so each table is hidden behind a view of the same name that counts. */
function sqliteWork(location, { sql, parameters }, change) {
  const database = new Sqlite(location);
  let visits = 0;
  try {
    addFunctions(database, { ...defaultLimits, queryMs: Infinity }, { rows: 0, answerBytes: 0, started: 0 });
    database.function("visit", { deterministic: true, varargs: true }, () => ++visits);
    database.exec(`BEGIN; ${change}`);
    const tables = "SELECT name FROM pragma_table_list WHERE type = 'table' AND NOT wr AND name NOT LIKE 'sqlite%'";
    for (const name of database.prepare(tables).pluck().all())
      database.exec(`CREATE TEMP VIEW "${name}" AS SELECT * FROM main."${name}" WHERE visit(rowid)`);
    database.prepare(sql).all(Object.fromEntries(parameters.map((value, index) => [index + 1, value])));
    return visits;
  } finally {
    database.close();
  }
}

/** Serves a database, and measures the work of queries to it as the number of rows that their statements read. */
export async function startPlans(location, options = {}, schema = {}) {
  let statement;
  const keep = (state) => ((statement = state.statement), state);
  const api = await startApi(
    schema,
    { ...options, steps: { query: [{ after: "compileQuery", run: keep }] } },
    location,
  );

  /** `caller` is one from `as`. `without` names an index that is dropped for this measurement only. */
  async function work(type, body, { caller = api, without }: { caller?; without?: string } = {}) {
    await caller.query(type, body);
    return (onPostgres ? postgresWork : sqliteWork)(api.location, statement, without ? `DROP INDEX ${without}` : "");
  }

  /** The query reads at most `ceiling` rows, and more than that without the `index`, if one is named. */
  async function expectCeiling(type, body, { ceiling, index, caller }: { ceiling: number; index?: string; caller? }) {
    expect(await work(type, body, { caller })).toBeLessThanOrEqual(ceiling);
    if (index) expect(await work(type, body, { caller, without: index })).toBeGreaterThan(ceiling);
  }

  return { ...api, work, expectCeiling };
}

/** The events, served for a whole file or `describe`. `more` is SQL to run once they are there. */
export function usePlans(options = {}, more = "") {
  const plans = {} as Awaited<ReturnType<typeof startPlans>>;
  beforeAll(async () => {
    const location = await newDatabase(onPostgres ? "TEMPLATE template0 LOCALE 'C'" : "");
    await plainSql(location, `${eventsSchema()}; ${more}`);
    Object.assign(plans, await startPlans(location, options));
  });
  return plans;
}

/** A second service on a database with history, for what has no step to listen at. */
export async function openPast(location, options = {}) {
  const service = await openService(new DataSource(locate(location)), { history: true, ...options });
  atEnd(service.close);
  const { database, model, history } = service;

  /** Does what `savequery history index` does, and gives its lines. */
  async function index() {
    const lines = [];
    for await (const line of mirrorIndexes(database, model, history)) lines.push(line);
    return lines;
  }

  /** The rows that are read by all the statements that look at versions, for a query or a page of changes. */
  async function work(verb, type, body, user?) {
    const caller = { user, rights: service.rightsOf(user) };
    const request = requestOf(service, caller, model.types.get(type), body, database.primary);
    await history.head(database.primary);
    const spy = jest.spyOn(database.primary, "rows");
    await (verb === "query" ? service.query(request) : changesAnswer({ ...request, timeline: history }));
    const calls = spy.mock.calls.filter(([sql]) => /history_\d/.test(sql));
    spy.mockRestore();
    expect(calls).not.toEqual([]);
    let sum = 0;
    for (const [sql, parameters] of calls)
      sum += await (onPostgres ? postgresWork : sqliteWork)(location, { sql, parameters }, "");
    return sum;
  }

  return { service, index, work };
}
