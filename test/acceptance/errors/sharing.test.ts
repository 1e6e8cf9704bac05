import Sqlite from "better-sqlite3";
import { articleSchema } from "../../../src/articles";
import { pluck, startApi, until } from "../../support/api";
import { newDatabase, plainSql, sqliteOnly } from "../../support/database";

// How one SQLite server shares its thread and its database. Nothing here is timed: what counts is what ends first.

/** `slow` takes the database some hundreds of milliseconds, and reports its progress all the while. */
const schema = (value = "n") => `CREATE TABLE note (id integer PRIMARY KEY, text text);
  CREATE VIEW slow AS WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 3000000)
    SELECT n, ${value} AS value FROM numbers`;
const slowQuery = { shape: "list", where: { n: 3_000_000 } };

async function serve(sql, dataSource = {}, options = {}) {
  const location = await newDatabase();
  await plainSql(location, sql);
  return startApi(dataSource, options, location);
}

/** How many reads are answered, one after another, between the start of some work and its end. */
async function readsDuring(api, type, started, ended) {
  let reads = 0;
  await until(started);
  while (!ended()) reads += await api.list(type, { limit: 1 }).then(() => 1);
  return reads;
}

sqliteOnly.each(["WAL", "DELETE"])("in journal mode %s, reads and writes outlive a slow query", async (mode) => {
  const seen = [];
  const note = (name) => (state) => (seen.push(name), state);
  const query = ["before", "after"].map((when) => ({ type: "slow", [when]: "getDatabaseObjects", run: note(when) }));
  const api = await serve(
    `${schema()}; PRAGMA journal_mode = ${mode}`,
    {},
    { steps: { query }, limits: { lockMs: 100, queryMs: 60_000 } },
  );
  const slow = api.query("slow", slowQuery);
  const saved = until(() => seen.length > 0).then(() => api.save("note", { text: "a" }));
  expect(
    await readsDuring(
      api,
      "note",
      () => seen.length > 0,
      () => seen.length > 1,
    ),
  ).toBeGreaterThan(5);
  expect([(await slow).items, await saved]).toEqual([[{ n: 3_000_000, value: 3_000_000 }], { id: 1, text: "a" }]);
});

sqliteOnly.each([
  ["adds", "twice", (n) => 2 * n],
  ["replaces", "abs", (n) => -n],
])("a slow query has the function that prepareDatabase %s", async (_, name, compute) => {
  const prepareDatabase = (database) => database.function(name, compute);
  const api = await serve(schema(`${name}(n)`), { prepareDatabase }, { limits: { queryMs: 60_000 } });
  expect(pluck((await api.query("slow", slowQuery)).items, "value")).toEqual([compute(3_000_000)]);
});

sqliteOnly("reads go on during a long write, and see none of it", async () => {
  const seen = [];
  const note = (name) => (state) => (seen.push(name), state);
  const save = ["before", "after"].map((when) => ({ [when]: "saveDatabaseObject", run: note(when) }));
  const api = await startApi(articleSchema, { history: true, steps: { save } });
  await api.sql(`WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 8000)
    INSERT INTO article (id, title, content) SELECT id, 'old', '' FROM n`);
  const saving = api.save(
    "Article",
    Array.from({ length: 8_000 }, (_, index) => ({ id: index + 1, title: `new ${index}` })),
  );
  const olds = [];
  await until(() => seen.length > 0);
  while (seen.length < 2)
    olds.push((await api.query("Article", { where: { title: "old" }, shape: "list", limit: 0, total: true })).total);
  await saving;
  expect([olds.length > 1, olds.filter((total) => total !== 8_000 && total !== 0)]).toEqual([true, []]);
});

sqliteOnly("long, short and failing writes that arrive together each have their own outcome", async () => {
  const api = await serve("CREATE TABLE note (id integer PRIMARY KEY, text text UNIQUE)", {}, { history: true });
  await api.save(
    "note",
    Array.from({ length: 700 }, (_, index) => ({ text: `old ${index}` })),
  );
  const renamed = (last) =>
    Array.from({ length: 700 }, (_, index) => ({ id: index + 1, text: index < 699 ? `${last} ${index}` : last }));
  await api.save("note", { text: "taken" });
  const other = new Sqlite(api.location).exec("BEGIN IMMEDIATE");
  const bodies = [{ text: "taken" }, { text: "a" }, renamed("new"), { text: "b" }, renamed("taken"), { text: "c" }];
  const responses = [];
  for (const body of bodies) {
    responses.push(api.post("save/note", body).then(({ status }) => status));
    await api.get("/health");
  }
  other.close();
  expect(await Promise.all(responses)).toEqual([409, 200, 200, 200, 409, 200]);
  const texts = pluck(await api.list("note"), "text");
  expect([texts.filter((text) => text.startsWith("new")).length, texts.slice(700).sort()]).toEqual([
    700,
    ["a", "b", "c", "taken"],
  ]);
});

sqliteOnly("while another program holds the write lock, every kind of read goes on", async () => {
  const api = await startApi(articleSchema, { history: true, limits: { lockMs: 100 } });
  await api.sql("INSERT INTO article (title, content) VALUES ('a', '')");
  const other = new Sqlite(api.location).exec("BEGIN IMMEDIATE; UPDATE article SET title = 'b'");
  const { latest } = (await api.get("/api/1/schema").expect(200)).body.history;
  const find = ["title"];
  await api.post("batch", [{ query: "Article", body: { find } }]).expect(200, [{ 1: { title: "a" } }]);
  expect(await api.list("Article", { find, asOf: latest })).toEqual([{ title: "a" }]);
  expect((await api.changes("Article")).changes).toHaveLength(1);
  other.close();
});

sqliteOnly("a query's step may write in a batch of queries", async () => {
  const run = async (state) => (
    await state.transaction.manager.query("INSERT INTO note (text) VALUES ('read')"),
    state
  );
  const api = await serve(schema(), {}, { steps: { query: [{ after: "transformToJson", run }] } });
  await api.post("batch", [{ query: "note" }]).expect(200, [{}]);
  expect(await api.sql("SELECT text FROM note")).toEqual([{ text: "read" }]);
});
