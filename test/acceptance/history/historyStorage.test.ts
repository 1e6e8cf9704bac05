import { DataSource, EntitySchema } from "typeorm";
import { locate } from "../../../src/database/locate";
import { pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";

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
  expect(words).toEqual(["first", "second", "migrated"]);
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
  await api.sql(`UPDATE savequery${onPostgres ? "." : "_"}history SET format = 3`);
  await expect(startApi({}, history, api.location)).rejects.toThrow(
    "has format 3, and this savequery knows formats up to 2",
  );
});
