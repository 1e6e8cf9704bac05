import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { DataSource } from "typeorm";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { trackingOf } from "../../../src/history/exclude";
import { detach, install } from "../../../src/history/install";
import { inSteps } from "../../../src/history/steps";
import { openService } from "../../../src/service/service";
import { pluck, serveExisting, startApi } from "../../support/api";
import { savequery } from "../../support/cli";
import { newDatabase, onPostgres, plainSql, postgresOnly, sqliteOnly } from "../../support/database";
import { differencesIn, latestOf } from "../../support/history";

const history = { history: true };
const people =
  "CREATE TABLE person (id integer PRIMARY KEY, name text, secret text); INSERT INTO person VALUES (1, 'Ann', 's1'), (2, 'Bob', 's2');";

async function withService(location, use, schema = {}) {
  const service = await openService(new DataSource({ ...locate(location), ...schema }));
  return use(service).finally(service.close);
}

/** Runs a migration while no server does, and starts one. SQLite's triggers are taken off first, as DROP COLUMN needs. */
async function migrated(old, sql, options = history) {
  await old.close();
  if (!onPostgres) await withService(old.location, ({ database }) => detach(database));
  await old.sql(sql);
  return startApi({}, options, old.location);
}

/** A new database, loaded from a dump of this one. */
async function restored(location, { schemaOnly = false } = {}) {
  const copy = await newDatabase();
  if (onPostgres) {
    const dump = execFileSync("pg_dump", ["--inserts", ...(schemaOnly ? ["--schema-only"] : []), location], {
      encoding: "utf8",
    });
    await plainSql(
      copy,
      `BEGIN; ${dump.replace(/^\\.*/gm, "").replace(/^SET /gm, "SET LOCAL ").replace("'', false)", "'', true)")} COMMIT`,
    );
  } else {
    const made = await plainSql(
      location,
      "SELECT sql FROM sqlite_schema WHERE sql NOT NULL AND name NOT GLOB 'sqlite_*'",
    );
    await plainSql(copy, pluck(made, "sql").join(";"));
  }
  return copy;
}

describe("a new column never shows the past of an old one", () => {
  test.each([
    ["that had been emptied", "UPDATE person SET secret = NULL", "ALTER TABLE person ADD nickname text", "nickname"],
    [
      "that held what its default gives",
      "UPDATE person SET secret = 'x'",
      "ALTER TABLE person ADD nickname text DEFAULT 'x'",
      "nickname",
    ],
    ["of the same name", "SELECT 1", "ALTER TABLE person ADD secret text", "secret"],
  ])("%s", async (_, before, add, name) => {
    const old = await serveExisting(people, history);
    await old.sql(before);
    const api = await migrated(old, `ALTER TABLE person DROP COLUMN secret; ${add}`);
    expect(pluck(await api.list("person", { asOf: 1 }), name)).toEqual([null, null]);
  });

  test("of the same name, dropped in an earlier migration", async () => {
    const dropped = await migrated(await serveExisting(people, history), "ALTER TABLE person DROP COLUMN secret");
    const api = await migrated(dropped, "ALTER TABLE person ADD secret text");
    expect(pluck(await api.list("person", { asOf: 1 }), "secret")).toEqual([null, null]);
  });

  postgresOnly("whose position a restored dump gives it, though a rename is still known by its values", async () => {
    const old = await serveExisting(people, history);
    await old.close();
    await old.sql(
      "UPDATE person SET secret = 's3' WHERE id = 1; ALTER TABLE person DROP secret, ADD nickname text; ALTER TABLE person RENAME name TO title",
    );
    const api = await startApi({}, history, await restored(old.location));
    expect(await api.list("person", { asOf: 2, limit: 1 })).toEqual([{ id: 1, title: "Ann", nickname: null }]);
  });
});

test("columns that swap names keep their own pasts, also for writes in the middle", async () => {
  const old = await serveExisting(people, history);
  await old.close();
  await old.sql("UPDATE person SET name = 'Anne' WHERE id = 1");
  await old.sql(
    ["name TO other", "secret TO name", "other TO secret"]
      .map((change) => `ALTER TABLE person RENAME ${change};`)
      .join(""),
  );
  const api = await startApi({}, history, old.location);
  const { changes } = await api.changes("person", { where: { id: 1 } });
  expect(pluck(changes, "after")).toEqual(["Ann", "Anne"].map((secret) => ({ id: 1, name: "s1", secret })));
});

postgresOnly("when a column's type changes, only the past values that do not convert are null", async () => {
  const old = await serveExisting(`${people} UPDATE person SET secret = '7' WHERE id = 2`, history);
  await old.close();
  await old.sql("INSERT INTO person VALUES (3, 'Cy', 'nor this'), (4, 'Di', '8')");
  const api = await migrated(old, "ALTER TABLE person ALTER secret TYPE int USING 0");
  expect(pluck(await api.list("person", { asOf: 2 }), "secret")).toEqual([null, 7, null, 8]);
});

test("a dump of the schema alone starts history afresh, and can be written to and detached before that", async () => {
  const old = await serveExisting(people, history);
  await old.close();
  const [location, other] = [
    await restored(old.location, { schemaOnly: true }),
    await restored(old.location, { schemaOnly: true }),
  ];
  await plainSql(location, "INSERT INTO person VALUES (7, 'Di', NULL); UPDATE person SET name = 'Dee'");
  const api = await startApi({}, history, location);
  expect((await api.changes("person")).changes).toMatchObject([{ tx: 1, op: "create", after: { name: "Dee" } }]);
  expect(await savequery(["history", "detach", "--database", other])).toMatchObject({ code: 0 });
});

describe("setting history up", () => {
  /** Installs history, but dies after so many steps. Each does as little as it can. Tells whether it got to the end. */
  const installUntil = (location, last, schema?) =>
    withService(
      location,
      async ({ database, model }) => {
        const steps = inSteps(database);
        let taken = 0;
        const mortal = (step) => (work) => (++taken > last ? Promise.reject(new Error("Killed")) : step(work));
        const now = performance.now.bind(performance);
        const hurried = (work) =>
          steps.compare(async (transaction) => {
            const clock = jest
              .spyOn(performance, "now")
              .mockImplementation(() => now() + clock.mock.calls.length * 150);
            return work(transaction).finally(() => clock.mockRestore());
          });
        return install(
          { ...steps, change: mortal(steps.change), compare: mortal(hurried) },
          trackingOf(model, true),
        ).then(
          () => true,
          (error) => (error.message === "Killed" ? false : Promise.reject(error)),
        );
      },
      schema,
    );

  test("goes on after a kill, and the first write holds the rows as they were, whatever the owner did meanwhile", async () => {
    const location = await newDatabase();
    await plainSql(
      location,
      `CREATE TABLE t (id integer PRIMARY KEY, n int, filler text);
       WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9000) INSERT INTO t SELECT i, 0, '${"x".repeat(150)}' FROM n`,
    );
    expect(await installUntil(location, 3)).toBe(false);
    const [{ n: copied }] = await plainSql(
      location,
      `SELECT count(*) AS n FROM savequery${onPostgres ? "." : "_"}history_1`,
    );
    expect([copied > 0, copied < 8_000]).toEqual([true, true]);
    await plainSql(
      location,
      "UPDATE t SET n = 1 WHERE id IN (1, 8999); DELETE FROM t WHERE id = 9000; INSERT INTO t VALUES (9001, 1, '')",
    );

    const api = await startApi({}, history, location);
    const ends = { find: ["id", "n"], where: { id: { in: [1, 8999, 9000, 9001] } } };
    expect(await api.query("t", { ...ends, shape: "list", asOf: 1 })).toMatchObject({
      items: [1, 8999, 9000].map((id) => ({ id, n: 0 })),
    });
    expect((await api.query("t", { shape: "list", limit: 0, total: true, asOf: 1 })).total).toBe(9000);
    expect([await latestOf(api, "t", ends), await differencesIn(location)]).toEqual([await api.list("t", ends), []]);
  });

  test.each([0, 1, 2, 3])("an upgrade from format 1 that is killed after %d steps loses nothing", async (last) => {
    const location = await newDatabase();
    await plainSql(
      location,
      readFileSync(join(__dirname, `../../formats/1.${onPostgres ? "postgres" : "sqlite"}.sql`), "utf8"),
    );
    await installUntil(location, last, articleSchema);
    const [article, comment] = onPostgres ? ["public.article", "public.comment"] : ["article", "comment"];
    await plainSql(location, `UPDATE ${article} SET title = 'Third'`);
    await plainSql(location, `UPDATE ${comment} SET comment = 'Changed'`);
    const api = await startApi(articleSchema, history, location);
    const writes = async (type) => pluck((await api.changes(type)).changes, "tx");
    const [articles, comments] = [await writes("Article"), await writes("Comment")];
    expect([articles.slice(0, -1), comments.slice(0, -1), await differencesIn(location)]).toEqual([
      [1, 2],
      [1, 1, 2],
      [],
    ]);
    expect([articles.at(-1), comments.at(-1)].sort()).toEqual([3, 4]);
  });

  test("a read-only server reads format 1 as it is", async () => {
    const location = await newDatabase();
    await plainSql(
      location,
      readFileSync(join(__dirname, `../../formats/1.${onPostgres ? "postgres" : "sqlite"}.sql`), "utf8"),
    );
    const api = await startApi(articleSchema, { ...history, readOnly: true }, location);
    expect(pluck((await api.changes("Article")).changes, "tx")).toEqual([1, 2]);
    expect(await api.sql(`SELECT format FROM savequery${onPostgres ? "." : "_"}history`)).toEqual([{ format: 1 }]);
  });

  sqliteOnly("a table without a rowid is copied whole", async () => {
    const api = await serveExisting(
      `CREATE TABLE t (a text, b int, PRIMARY KEY (a, b)) WITHOUT ROWID;
       WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) INSERT INTO t SELECT 'it''s ' || (i % 7), i FROM n`,
      history,
    );
    expect((await api.query("t", { shape: "list", limit: 0, total: true, asOf: 1 })).total).toBe(5000);
  });
});

test("history check finds what the triggers missed, and --repair records it", async () => {
  const api = await serveExisting(people, history);
  const check = (...flags) => savequery(["history", "check", "--database", api.location, ...flags]);
  expect(await check()).toMatchObject({ code: 0, stdout: "History matches the tables\n" });
  await api.close();
  await withService(api.location, ({ database }) => detach(database));
  await api.sql(
    "UPDATE person SET name = 'Anne' WHERE id = 1; DELETE FROM person WHERE id = 2; INSERT INTO person VALUES (3, 'Cy', NULL)",
  );
  expect(await check()).toMatchObject({ code: 1, stdout: "person: 3 rows differ\n" });
  expect(await check("--repair")).toMatchObject({
    code: 0,
    stdout: "person: 3 rows differ\nRecorded the difference\n",
  });
  expect(await differencesIn(api.location)).toEqual([]);
});

sqliteOnly("history check finds each row's version by its key, and not among those of its parent", async () => {
  const api = await serveExisting(
    `${people} CREATE TABLE pet (id integer PRIMARY KEY, owner int REFERENCES person)`,
    history,
  );
  const prepare = jest.spyOn(Sqlite.prototype, "prepare");
  await differencesIn(api.location);
  const [sql] = prepare.mock.calls.find(([sql]) => /count.*FROM "pet" t/s.test(sql));
  prepare.mockRestore();
  expect(pluck(await api.sql(`EXPLAIN QUERY PLAN ${sql}`), "detail").join()).toMatch(/SEARCH o [^,]*\(id=/);
});

postgresOnly("a renamed enum value and a changed composite type are a write to the rows that hold them", async () => {
  const old = await serveExisting(
    `CREATE TYPE mood AS ENUM ('a', 'b'); CREATE TYPE pair AS (x int); CREATE DOMAIN feeling AS mood;
     CREATE TABLE one (id int PRIMARY KEY, v mood); INSERT INTO one VALUES (1, 'a');
     CREATE TABLE many (id int PRIMARY KEY, v mood[]); INSERT INTO many VALUES (1, '{a,b}');
     CREATE TABLE wrapped (id int PRIMARY KEY, v feeling); INSERT INTO wrapped VALUES (1, 'a');
     CREATE TABLE paired (id int PRIMARY KEY, v pair); INSERT INTO paired VALUES (1, ROW(1))`,
    history,
  );
  const api = await migrated(old, "ALTER TYPE mood RENAME VALUE 'a' TO 'aa'; ALTER TYPE pair ADD ATTRIBUTE y int");
  expect(await latestOf(api, "one", { where: { v: "aa" } })).toEqual([{ id: 1, v: "aa" }]);
  expect(await differencesIn(api.location)).toEqual([]);
});

postgresOnly("lets go of citext once no column has it, and keeps what such columns held", async () => {
  const old = await serveExisting(
    "CREATE EXTENSION citext; CREATE TABLE tag (name citext PRIMARY KEY, aliases citext[], note citext); INSERT INTO tag VALUES ('Red', '{Rot}', 'n')",
    history,
  );
  const api = await migrated(old, "ALTER TABLE tag ALTER name TYPE text, ALTER aliases TYPE text[], DROP note");
  await api.sql("DROP EXTENSION citext");
  expect(await api.list("tag", { asOf: 1 })).toEqual([{ name: "Red", aliases: ["Rot"] }]);
});

describe("history.exclude", () => {
  const schema = `${people} CREATE TABLE session (id int PRIMARY KEY, person_id integer REFERENCES person); INSERT INTO session VALUES (1, 1);`;
  const without = { history: { exclude: ["session", "person.secret"] } };

  test("keeps a field and a table out of what is stored, and a change of only that field leaves no version", async () => {
    const api = await serveExisting(schema, without);
    const asOf = await api.write("save/person", { id: 1, name: "Anne", secret: "hunter2" });
    await api.save("person", { id: 1, secret: "hunter3", session: [{ id: 2 }] });
    expect(await api.list("person", { since: asOf })).toEqual([]);
    expect(await api.list("person", { asOf, where: { secret: null }, limit: 1 })).toEqual([
      { id: 1, name: "Anne", secret: null },
    ]);
    expect(await api.list("person", { since: 1 })).toEqual([{ id: 1, name: "Anne", secret: "hunter3" }]);
    await api.post("query/session", { asOf }).expect(400, /no history/);
    expect(await api.sql(`SELECT DISTINCT secret FROM savequery${onPostgres ? "." : "_"}history_1`)).toEqual([
      { secret: null },
    ]);
  });

  test("hides what was recorded before, and lets no rule judge by it", async () => {
    const old = await serveExisting(schema, history);
    await old.close();
    const api = await startApi({}, without, old.location);
    expect(pluck(await api.list("person", { asOf: 1 }), "secret")).toEqual([null, null]);
    const ruled = await startApi(
      {},
      { ...without, rules: { person: { read: { secret: { ne: "s1" } } } } },
      old.location,
    );
    expect(pluck(await ruled.list("person"))).toEqual([2]);
    for (const route of ["query/person", "changes/person"])
      await ruled.post(route, route[0] === "q" ? { asOf: 1 } : {}).expect(400, /secret/);
  });

  test("a table that is excluded later is not checked, and so never repaired into history", async () => {
    const old = await serveExisting(schema, history);
    const api = await migrated(old, "SELECT 1", without);
    await api.sql("INSERT INTO session VALUES (2, 1)");
    expect(await differencesIn(api.location, true)).toEqual([]);
    const again = await migrated(api, "SELECT 1");
    expect(pluck(await latestOf(again, "session"))).toEqual([1, 2]);
  });

  test.each([
    ["persn", 'Did you mean "person"'],
    ["person.secrt", 'Did you mean "secret"'],
    ["person.id", "is a key"],
    ["session.person_id", "is a key"],
  ])("refuses %s at start-up", (name, message) =>
    expect(serveExisting(schema, { history: { exclude: [name] } })).rejects.toThrow(message),
  );
});
