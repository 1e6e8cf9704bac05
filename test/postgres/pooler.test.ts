import { articleSchema } from "../../src/articles";
import { openDatabase } from "../../src/database/open";
import { withDefaults } from "../../src/service/options";
import { pluck, startApi } from "../support/api";
import { atEnd, newDatabase, plainSql } from "../support/database";
import { startPooler } from "./pooler";

const times = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => run(index)));

async function behindPooler(settings, location?) {
  const pooler = await startPooler(location ?? (await newDatabase()), settings);
  atEnd(pooler.stop);
  return pooler.url;
}

const sessionState = `SELECT pg_backend_pid() AS pid,
  (SELECT json_object_agg(name, setting) FROM pg_settings WHERE name !~ '^plpgsql') AS settings,
  (SELECT count(*) FROM pg_prepared_statements) AS prepared,
  (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS locks,
  concat(current_setting('savequery.own', true), current_setting('savequery.rows', true)) AS ours`;

test("a pooler's only connection serves migrations, history and refusals, and is left as it was", async () => {
  const direct = await newDatabase();
  await plainSql(direct, `ALTER DATABASE ${new URL(direct).pathname.slice(1)} SET timezone = 'Asia/Tokyo'`);
  const url = await behindPooler({ default_pool_size: 1, server_idle_timeout: 0 }, direct);
  const before = await plainSql(url, sessionState);
  const api = await startApi(articleSchema, { history: true, limits: { rows: 3 } }, url);
  const asOf = await api.write("save/Article", { title: "first" });
  await api.save("Article", { id: 1, title: "second" });
  expect(await api.list("Article", { find: ["title"], asOf })).toEqual([{ title: "first" }]);
  await api.sql("INSERT INTO article (title) VALUES ('a'), ('b'), ('c')");
  expect(await api.refusal("query/Article", {})).toEqual([400, "limit_exceeded"]);
  await api.post("save/Comment", { comment: "lost", article: { id: 99 } }).expect(404);
  expect(await plainSql(url, sessionState)).toEqual(before);
});

test("servers that start together on a small pool migrate once, and answer many requests at once", async () => {
  const url = await behindPooler({ default_pool_size: 2 });
  const apis = await times(3, () => startApi(articleSchema, { history: true }, url));
  const titles = await times(90, async (n) => {
    const { id } = await apis[n % 3].save("Article", { title: `${n}` });
    return pluck(await apis[(n + 1) % 3].list("Article", { where: { id } }), "title");
  });
  expect(titles).toEqual(titles.map((_, n) => [`${n}`]));
  expect((await apis[0].changes("Article", { limit: 1_000 })).changes).toHaveLength(90);
});

test("a migration may build an index concurrently, given a second connection", async () => {
  class AddIndex {
    name = "AddIndex1800000000000";
    up = (runner) => runner.query("CREATE INDEX CONCURRENTLY by_title ON article (title)");
  }
  const migrations = [...articleSchema.migrations, AddIndex];
  const schema = { ...articleSchema, migrations, migrationsTransactionMode: "none" };
  await expect(startApi(schema, {}, await behindPooler({ default_pool_size: 1 }))).rejects.toThrow("second connection");
  const api = await startApi(schema, {}, await behindPooler({ default_pool_size: 2 }));
  expect(await api.sql("SELECT FROM pg_indexes WHERE indexname = 'by_title'")).toHaveLength(1);
});

test.each([
  ["session mode", { pool_mode: "session" }],
  ["session mode without a reset", { pool_mode: "session", server_reset_query: "" }],
  ["transaction mode", {}],
])("in %s, the next client can insert and then alter the table, and is recorded", async (_, settings) => {
  const url = await behindPooler(settings);
  const first = await startApi(articleSchema, { history: true }, url);
  await first.save("Article", { title: "ours" });
  await first.close();
  const migrate = "INSERT INTO article (title) VALUES ('theirs'); ALTER TABLE article ALTER title SET NOT NULL";
  await times(8, () => plainSql(url, `BEGIN; LOCK article; ${migrate}; COMMIT`));
  const second = await startApi(articleSchema, { history: true }, url);
  expect((await second.changes("Article")).changes).toHaveLength(9);
});

test("work that outlives its failed transaction writes nothing", async () => {
  const api = await startApi(articleSchema, {}, await behindPooler({}));
  const { write, close } = await openDatabase(api.dataSource, withDefaults({}), false);
  atEnd(close);
  let kept;
  await expect(write((transaction) => (kept = transaction).rows("SELECT 1 / 0"))).rejects.toThrow();
  const insert = "INSERT INTO article (title) VALUES ('late')";
  await expect(kept.rows(insert)).rejects.toThrow("ended");
  await expect(kept.manager.query(insert)).rejects.toThrow("released");
  expect(await api.list("Article")).toEqual([]);
});

test("a pooler in statement mode is refused at start-up, in its own words", async () => {
  const url = await behindPooler({ pool_mode: "statement" });
  await expect(startApi(articleSchema, {}, url)).rejects.toThrow("statement pooling mode");
});
