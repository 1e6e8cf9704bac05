import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { Client } from "pg";
import { DataSource } from "typeorm";
import { locate } from "../../../src/database/locate";
import { checkHistory } from "../../../src/history/check";
import { openService } from "../../../src/service/service";
import { startApi } from "../../support/api";
import { runs } from "../../support/arbitraries";
import { newDatabase, onPostgres, pastPooler } from "../../support/database";
import { createOwner } from "../../support/owner";

/**
 * A connection of the owner's. Statements run one at a time, so one that has to wait for a lock would wait for ever.
 * It is made to fail instead, and that is its outcome.
 */
async function connect(location) {
  if (onPostgres) {
    const client = new Client({ connectionString: pastPooler(location), lock_timeout: 50 });
    await client.connect();
    const run = (sql) => client.query(sql).then(({ command, rowCount, rows }) => ({ command, rowCount, rows }));
    return { run, close: () => client.end() };
  }
  const database = new Sqlite(location, { timeout: 0 });
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF");
  async function run(sql) {
    const statement = database.prepare(sql);
    if (statement.reader) return { rows: statement.all() };
    const { changes } = statement.run();
    return /^(INSERT|REPLACE|UPDATE|DELETE)/.test(sql) ? { changes } : {};
  }
  return { run, close: () => database.close() };
}

/** One session in each twin. `run` expects the same outcome in both, and tells whether that was success. */
async function connectToBoth(locations, log) {
  const [recorded, plain] = await Promise.all(locations.map(connect));
  const outcome = (connection, sql) => connection.run(sql).catch(({ code, message }) => ({ code, message }));
  async function run(sql) {
    log(sql);
    const withHistory = await outcome(recorded, sql);
    // The manual owns up to this one.
    if (!onPostgres && /savequery_history.* after drop column/.test(withHistory.message)) return false;
    const without = await outcome(plain, sql);
    expect(withHistory).toEqual(without);
    if (without.code) log(`-- ${without.message}`);
    return !without.code;
  }
  return { run, close: () => Promise.all([recorded.close(), plain.close()]) };
}

async function runAll(session, statements) {
  for (const sql of statements) if (!(await session.run(sql))) return false;
  return true;
}

/** A transaction or a lone statement, which stops after each statement so that another session can take a turn. */
async function* transaction(owner, { run }) {
  if (owner.int(0, 3) === 0) return yield await run(owner.write());
  if (!(await run(owner.begin()))) return;
  let saved = false;
  for (let left = owner.int(1, 6); left > 0; left--) {
    const savepoint = () => (saved ? owner.pick("ROLLBACK TO s", "RELEASE s") : "SAVEPOINT s");
    const sql = owner.pick(owner.write, owner.write, owner.write, owner.write, owner.setting, savepoint)();
    const succeeded = await run(sql);
    if (succeeded && /^(SAVEPOINT|RELEASE)/.test(sql)) saved = !saved;
    if (!succeeded && onPostgres && !(saved && (await run("ROLLBACK TO s")))) break;
    yield;
  }
  if (!(await run(owner.int(0, 7) === 0 ? "ROLLBACK" : "COMMIT"))) await run("ROLLBACK");
}

async function interleave(owner, sessions, betweenStatements) {
  const running = sessions.slice(0, owner.int(1, sessions.length)).map((session) => transaction(owner, session));
  while (running.length > 0) {
    const turn = owner.int(0, running.length - 1);
    if ((await running[turn].next()).done) running.splice(turn, 1);
    await betweenStatements();
  }
}

async function migrate(owner, session) {
  // A rebuild drops a table, which must not cascade.
  if (!onPostgres) await session.run("PRAGMA foreign_keys = OFF");
  const before = owner.pick([], [owner.write()]);
  const { statements, done } = owner.migration();
  if (await runAll(session, ["BEGIN", ...before, ...statements, "COMMIT"])) done();
  else await session.run("ROLLBACK");
  if (!onPostgres) await session.run("PRAGMA foreign_keys = ON");
}

/** Looks without starting history, which would itself record what differs. */
async function expectNothingMissed(location) {
  const service = await openService(new DataSource(locate(location)));
  expect(await checkHistory(service.database, { repair: false }).finally(service.close)).toEqual([]);
}

async function expectLatestIsPresent(api) {
  const { types, history } = (await api.get("/api/1/schema").expect(200)).body;
  for (const { name, relations } of types) {
    const find = ["*", ...relations.map((relation) => relation.name)];
    expect([name, await api.list(name, { find, asOf: history.latest })]).toEqual([
      name,
      await api.list(name, { find }),
    ]);
  }
}

/**
 * Lets REPLACE remove rows that have links. Only with recursive triggers does SQLite tell a trigger of those rows, so
 * one session has them and the other keeps the default.
 */
async function prepareReplace([first, second]) {
  const indexes = ["item", "tag"].map((table) => `CREATE UNIQUE INDEX ${table}_note ON ${table} (note)`);
  expect(await runAll(first, indexes)).toBe(true);
  await second.run("PRAGMA recursive_triggers = ON");
}

async function play(owner, log) {
  const locations = [await newDatabase(), await newDatabase()];
  const sessions = [];
  for (const name of ["a", "b"]) sessions.push(await connectToBoth(locations, (sql) => log(`${name}: ${sql}`)));
  const [first] = sessions;
  const start = () => (log("-- start"), startApi({}, { history: true }, locations[0]));
  let api;
  try {
    expect(await runAll(first, [...owner.create(), ...owner.fill()])).toBe(true);
    if (!onPostgres) await prepareReplace(sessions);
    api = await start();
    for (let round = 0; round < 5; round++) {
      const [stopped, migrating] = [owner.pick(true, false), owner.pick(true, false)];
      if (stopped) await (log("-- stop"), api.close());
      // A request after a migration would bring history up to date, which has to wait for open transactions.
      const mayRead = onPostgres && !stopped && !migrating;
      const read = () => mayRead && owner.int(0, 7) === 0 && (log("-- read"), api.get("/api/1/schema").expect(200));
      await runAll(first, owner.fill());
      for (let turn = 0; turn < 8; turn++) {
        if (migrating && turn % 3 === 0) await migrate(owner, first);
        await interleave(owner, sessions, read);
      }
      for (const { name, key } of owner.tables())
        expect(await first.run(`SELECT * FROM ${name} ORDER BY ${key}`)).toBe(true);

      if (!migrating) await expectNothingMissed(locations[0]);
      if (stopped) api = await start();
      else await api.get("/health").expect(200);
      if (migrating) await expectNothingMissed(locations[0]);
      await expectLatestIsPresent(api);
    }
  } finally {
    for (const session of sessions) await session.close();
    await api?.close();
  }
}

test(
  "whatever the owner does has the same outcome with history as without, and history misses none of it",
  () =>
    fc.assert(
      fc.asyncProperty(fc.gen(), async (g) => {
        const transcript = [];
        await play(createOwner(g), (line) => transcript.push(line)).catch((error) => {
          throw new Error(`${transcript.join("\n")}\n\n${error.message}`, { cause: error });
        });
      }),
      { ...runs(onPostgres ? 2 : 6), includeErrorInReport: true },
    ),
  120_000 * Number(process.env.PROPERTY_SCALE ?? 1),
);
