import Sqlite from "better-sqlite3";
import { Client } from "pg";
import { DataSource, EntitySchema } from "typeorm";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { changesAnswer } from "../../../src/history/changes";
import { unrestricted } from "../../../src/language/request";
import { openService, requestOf } from "../../../src/service/service";
import { pluck, serveExisting, startApi } from "../../support/api";
import { atEnd, onPostgres, postgresOnly, sqliteOnly } from "../../support/database";

const history = { history: true };
const notes = (columns) => ({
  entities: [
    new EntitySchema({
      name: "Note",
      columns: { id: { type: "integer", primary: true, generated: true }, ...columns },
    }),
  ],
});
const text = { type: "text", nullable: true };

async function twoWrites() {
  const api = await startApi(notes({ body: text, extra: text }), history);
  await api.save("Note", { body: "first", extra: "e" });
  await api.save("Note", { id: 1, body: "second" });
  return api;
}

test.each([
  [
    "added",
    { body: text, extra: text, added: { type: "text", default: "new" } },
    { body: "first", extra: "e", added: null },
  ],
  ["dropped", { body: text }, { body: "first" }],
  ["renamed", { words: text, extra: text }, { words: "first", extra: "e" }],
])("history survives a column being %s by TypeORM", async (_, columns, past) => {
  const old = await twoWrites();
  await old.close();
  const api = await startApi(notes(columns), history, old.location);
  const [name] = Object.keys(columns);
  const asOf = await api.write("save/Note", { id: 1, [name]: "third" });
  expect(await api.list("Note", { asOf: 1 })).toEqual([{ id: 1, ...past }]);
  expect(await api.list("Note", { asOf })).toEqual(await api.list("Note"));
  expect((await api.dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
});

test("a migration in plain SQL can fill, rename and drop columns, and what it changed is recorded", async () => {
  const old = await twoWrites();
  await old.close();
  class Tidy {
    name = "Tidy1800000000000";
    async up(runner) {
      for (const sql of ["INSERT INTO note (body) VALUES ('migrated')", "ALTER TABLE note DROP COLUMN extra"])
        await runner.query(sql);
      await runner.query("ALTER TABLE note RENAME COLUMN body TO words");
    }
  }
  const api = await startApi(
    { ...notes({ words: text }), migrations: [Tidy], migrationsRun: true },
    history,
    old.location,
  );
  const words = (await api.changes("Note")).changes.map(({ after }) => after.words);
  // PostgreSQL's triggers stay in place, and record the new row at once: without the column that they do not know yet.
  expect(words).toEqual(["first", "second", ...(onPostgres ? [null] : []), "migrated"]);
});

test("recording goes on when another program rebuilds a table under a running server", async () => {
  const api = await twoWrites();
  const migrator = await new DataSource({
    ...locate(api.location),
    ...notes({ body: text, extra: text, added: text }),
    synchronize: true,
  }).initialize();
  await migrator.destroy();
  const asOf = await api.write("save/Note", { id: 1, body: "third" });
  expect(pluck(await api.list("Note", { asOf }), "body")).toEqual(["third"]);
});

postgresOnly("a column's type can change, and an enum can be replaced", async () => {
  const old = await serveExisting(
    "CREATE TYPE mood AS ENUM ('sad'); CREATE TABLE note (id serial PRIMARY KEY, n integer, mood mood)",
    history,
  );
  await old.save("note", { n: 1, mood: "sad" });
  await old.sql("ALTER TABLE note ALTER n TYPE text, ALTER mood TYPE text; DROP TYPE mood");
  const api = await startApi({}, history, old.location);
  await api.save("note", { id: 1, n: "one" });
  expect(await api.list("note", { asOf: 1 })).toEqual([{ id: 1, n: "1", mood: "sad" }]);
});

sqliteOnly("a column that is dropped is not taken for one that is added", async () => {
  const old = await twoWrites();
  await old.close();
  const api = await startApi(notes({ body: text, count: { type: "integer", nullable: true } }), history, old.location);
  expect(await api.list("Note", { asOf: 1 })).toEqual([{ id: 1, body: "first", count: null }]);
});

test("a later format is refused", async () => {
  const api = await twoWrites();
  await api.sql(`UPDATE savequery${onPostgres ? "." : "_"}history SET format = 2`);
  await expect(startApi({}, history, api.location)).rejects.toThrow(
    "has format 2, and this savequery knows formats up to 1",
  );
});

describe("query plans", () => {
  let planOf;
  beforeAll(async () => {
    const api = await startApi(articleSchema, history);
    await api.save(
      "Article",
      Array.from({ length: 2_000 }, () => ({ title: "T", comments: [{ comment: "c" }], $find: [] })),
    );
    for (let id = 1; id < 20; id++) await api.save("Article", { id, title: "U" });
    if (onPostgres) await api.sql("ANALYZE");
    const service = await openService(new DataSource({ ...locate(api.location), ...articleSchema }), history);
    atEnd(service.close);

    async function explain(sql, parameters) {
      if (onPostgres) {
        const client = new Client(api.location);
        await client.connect();
        return pluck((await client.query(`EXPLAIN ${sql}`, parameters).finally(() => client.end())).rows, "QUERY PLAN");
      }
      const database = new Sqlite(api.location);
      for (const name of ["rows", "answerBytes"]) database.function(`savequery_${name}`, { varargs: true }, () => 1);
      const rows = database
        .prepare(`EXPLAIN QUERY PLAN ${sql}`)
        .all(Object.fromEntries(parameters.map((value, index) => [index + 1, value])));
      database.close();
      return pluck(rows, "detail");
    }

    planOf = async (verb, body) => {
      const rows = jest.spyOn(service.database.primary, "rows");
      const request = requestOf(
        service,
        { user: undefined, rights: unrestricted },
        service.model.types.get("Article"),
        body,
        service.database.primary,
      );
      await (verb === "query" ? service.query(request) : changesAnswer({ ...request, timeline: service.history }));
      const calls = [...rows.mock.calls];
      rows.mockRestore();
      const [sql, parameters] = calls.toSorted(([a], [b]) => b.length - a.length)[0];
      return { statements: calls.length, sql, plan: (await explain(sql, parameters)).join("\n") };
    };
  });

  const byId = { find: ["*", "comments"], where: { id: 7 } };

  test("a query of the present is one statement that never touches history", async () => {
    const { statements, sql } = await planOf("query", byId);
    expect([statements, sql.includes("history")]).toEqual([1, false]);
  });

  test.each([
    ["query", { ...byId, asOf: 3 }],
    ["changes", { since: 5, limit: 5 }],
  ])("%s %j reads history through indexes", async (verb, body) => {
    const { plan } = await planOf(verb, body);
    const searches = plan.match(
      onPostgres
        ? /Index (Only )?Scan (using|on) \w*history_\d/g
        : /SEARCH \w+ USING (COVERING )?INDEX savequery_history_\d/g,
    );
    expect(searches.length).toBeGreaterThanOrEqual(2);
    expect(plan).not.toMatch(onPostgres ? /Seq Scan on history_\d/ : /SCAN (savequery_history|\w+ USING)|AUTOMATIC/);
  });
});
