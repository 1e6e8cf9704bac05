import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { DataSource, EntitySchema } from "typeorm";
import { forget } from "../../../src/history/erase";
import { openService } from "../../../src/service/service";
import { locate } from "../../../src/database/locate";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { atEnd, newDatabase, onPostgres, plainSql, postgresOnly, sqliteOnly } from "../../support/database";

const search = { item: { fields: ["title", "body"], language: "english" } };
const itemTable = (name) =>
  `CREATE TABLE ${name} (id integer PRIMARY KEY, title text UNIQUE, body text, shop_id integer REFERENCES shop (id))`;
const shops = `CREATE TABLE shop (id integer PRIMARY KEY, name text); ${itemTable("item")};
  INSERT INTO shop VALUES (1, 'Zed'), (2, 'émile'), (3, 'apron');
  INSERT INTO item VALUES (1, 'Cup', 'a red mug, hand made', 1), (2, 'Red mug', 'Plastic. Made by hand', 1),
    (3, 'Café crème', 'The coffee of ann@example.org', 2), (4, 'Red', NULL, 2), (5, 'Shoes', 'red, red running shoes', NULL)`;

const found = async (api, $search, type = "item") => pluck(await api.list(type, { where: { $search } }));
const indexes = async (api) =>
  api.sql(
    onPostgres
      ? "SELECT indexname FROM pg_indexes WHERE indexname LIKE 'savequery_search%'"
      : "SELECT name FROM sqlite_schema WHERE name GLOB 'savequery_search*'",
  );

describe("a search", () => {
  let api;
  beforeAll(async () => void (api = await serveExisting(shops, { search, history: true })));

  test.each([
    ["MUG red", [1, 2]],
    ["cup red", [1]],
    ["red mug -plastic", [1]],
    ["-red -zebra", [3]],
    ['"hand made"', [1]],
    ['mug -"hand made"', [2]],
    ['"mug plastic"', []],
    ["cof*", [3]],
    ["cof", []],
    ["runn*", [5]],
    ['"red runni"* shoes*', [5]],
    ["runx*", []],
    ["CREM*", [3]],
    ['"red mu"*', [1, 2]],
    ["cafe CRÈME", [3]],
    ["cafe\u0301", [3]],
    ["run shoe", [5]],
    ["the", [3]],
    ["the mug", []],
    ["example", [3]],
    ["ann@example.org", [3]],
    ['"mug red', [1, 2]],
    ["mug AND(", []],
    ["(mug) & | ! ' \\ \0 \ud800 ^red:", [1, 2]],
    ["title:red", []],
    ["", []],
    ['- * "" ?', []],
    ["x".repeat(3_000), []],
  ])("for %j", async (text, ids) => expect(await found(api, text)).toEqual(ids));

  test("stands wherever a condition can", async () => {
    const mug = { $search: "mug" };
    const ids = async (type, where) => pluck(await api.list(type, { where }));
    expect(await ids("item", { $not: mug })).toEqual([3, 4, 5]);
    expect(await ids("item", { $or: [mug, { $search: "coffee" }, { id: 5 }] })).toEqual([1, 2, 3, 5]);
    expect(await ids("shop", { item: { some: mug } })).toEqual([1]);
    expect(await ids("shop", { item: { none: mug } })).toEqual([2, 3]);
    const find = [
      { n: { count: "item", where: mug } },
      { item: { find: ["id"], where: { $search: "red" }, orderBy: "-$rank" } },
    ];
    expect(await api.list("shop", { find, limit: 1 })).toEqual([{ n: 2, item: [{ id: 2 }, { id: 1 }] }]);
    expect(await api.list("item", { groupBy: ["shop_id"], find: [{ n: { count: "*" } }], where: mug })).toEqual([
      { shop_id: 1, n: 2 },
    ]);
  });

  test("ranks earlier fields and repeats higher, and pages by rank", async () => {
    const body = { where: { $search: "red" }, orderBy: "-$rank", shape: "list", limit: 1, total: true };
    const ids = [];
    for (let after; after !== null;) {
      const page = await api.query("item", { ...body, after });
      expect(page.total).toBe(4);
      ids.push(...pluck(page.items));
      after = page.next;
    }
    expect(ids).toEqual([2, 4, 5, 1]);
  });

  test("gives snippets as parts of the text as it is stored", async () => {
    const hits = async ($search, snippet) =>
      pluck(await api.list("item", { where: { $search }, find: [{ hit: { snippet } }] }), "hit");
    expect(await hits("cafe", "title")).toEqual([[{ text: "Café", match: true }, { text: " crème" }]]);
    expect(await hits("run sho*", "body")).toEqual([
      [{ text: "red, red " }, { text: "running", match: true }, { text: " " }, { text: "shoes", match: true }],
    ]);
    expect(await hits("red -shoes -cup", "body")).toEqual([[{ text: "Plastic. Made by hand" }], null]);
    expect(await hits("-red", "title")).toEqual([[{ text: "Café crème" }]]);
    expect(await hits("", "title")).toEqual([]);
  });

  test("says what is wrong", async () => {
    const where = { $search: "red" };
    const refusals = [
      ["query/shop", { where }, "where.$search"],
      ["query/item", { where: { $search: 5 } }, "where.$search"],
      ["query/item", { where, asOf: 1 }, "where.$search"],
      ["changes/item", { where }, "where.$search"],
      ["query/item", { having: where }, "having.$search"],
      ["query/item", { orderBy: "-$rank" }, "orderBy"],
      ["query/item", { find: [{ hit: { snippet: "body" } }] }, "find[0].hit"],
      ["query/item", { where, find: [{ hit: { snippet: "id" } }] }, "find[0].hit.snippet"],
    ];
    for (const [route, body, path] of refusals)
      expect(await api.refusal(route, body)).toEqual([400, `invalid ${path}`]);
  });

  test("serves none of its own tables", async () => {
    const again = await startApi({}, { search }, api.location);
    expect(pluck((await again.get("/api/1/schema")).body.types, "name")).toEqual(["item", "shop"]);
    expect(JSON.stringify(again.logs)).not.toContain("savequery_search");
  });
});

test("a huge text is stored, and its snippet is cut around the match", async () => {
  const api = await serveExisting(shops, { search });
  const body = `${"a ".repeat(50)}needle ${Array.from({ length: 150_000 }, (_, n) => `w${n}`).join(" ")}`;
  await api.sql(`INSERT INTO item VALUES (6, 'Long', '${body}', NULL)`);
  const [{ hit }] = await api.list("item", { where: { $search: "needle" }, find: [{ hit: { snippet: "body" } }] });
  expect(hit).toEqual([
    { text: "a ".repeat(8) },
    { text: "needle", match: true },
    { text: Array.from({ length: 23 }, (_, n) => ` w${n}`).join("") },
  ]);
});

test("hidden rows change no answer or cursor, and a masked field forbids searching", async () => {
  const rules = { item: { read: { shop_id: 1 }, fields: { body: { read: (user) => !user.masked || { id: 1 } } } } };
  const api = await serveExisting(shops, { search, rules, auth: { jwtSecret } });
  const [reader, masked] = [await api.as({ sub: "1" }), await api.as({ sub: "2", masked: true })];
  const body = { where: { $search: "red mug" }, orderBy: "-$rank", shape: "list", limit: 1, total: true };
  const before = await reader.query("item", body);
  await api.sql("INSERT INTO item VALUES (6, 'red mug red', 'red', 2), (7, 'mug', 'red', 2)");
  expect([before.total, await reader.query("item", body)]).toEqual([2, before]);
  expect(await masked.refusal("query/item", body)).toEqual([403, "forbidden where.$search"]);
});

describe("the index", () => {
  test("follows our writes and those of other programs", async () => {
    const api = await serveExisting(shops, { search });
    await api.save("item", { id: 4, body: "teapot" });
    await api.sql(`INSERT INTO item VALUES (6, 'Teapot', NULL, NULL); UPDATE item SET body = 'teapot', id = 9 WHERE id = 1;
      DELETE FROM item WHERE id = 2`);
    expect([await found(api, "teapot"), await found(api, "mug")]).toEqual([[4, 6, 9], []]);
    await api.post("delete/item", { where: { $search: "teapot" } }).expect(200);
    expect(pluck(await api.list("item"))).toEqual([3, 5]);
  });

  test("follows a migration that rebuilds the table under a running server", async () => {
    const api = await serveExisting(shops, { search });
    expect(await found(api, "mug")).toEqual([1, 2]);
    await api.sql(`${itemTable("next")}; INSERT INTO next SELECT * FROM item; DROP TABLE item;
      ALTER TABLE next RENAME TO item; UPDATE item SET body = 'mug' WHERE id = 4`);
    expect(await found(api, "mug")).toEqual([1, 2, 4]);
  });

  sqliteOnly.each([
    "(id integer PRIMARY KEY, title text UNIQUE, body text)",
    "(id int PRIMARY KEY, title text UNIQUE, body text)",
    "(id integer PRIMARY KEY, title text UNIQUE, body text) WITHOUT ROWID",
  ])("follows REPLACE and VACUUM in %s", async (definition) => {
    const api = await serveExisting(
      `CREATE TABLE item ${definition}; WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4500)
       INSERT INTO item SELECT i, 't' || i, 'old' FROM n`,
      { search },
    );
    expect((await found(api, "old")).length).toBe(4_500);
    await api.sql(`DELETE FROM item WHERE id > 4 OR id = 1; REPLACE INTO item VALUES (2, 'two', 'new'), (7, 't3', 'new');
      VACUUM; INSERT OR IGNORE INTO item VALUES (3, 'three', 'other'), (4, 'four', 'ignored')`);
    expect([await found(api, "old"), await found(api, "new"), await found(api, "ignored")]).toEqual([[4], [2, 7], []]);
  });

  test("works with a key of several fields", async () => {
    const api = await serveExisting(
      "CREATE TABLE item (a text, id integer, title text, body text, PRIMARY KEY (a, id)); INSERT INTO item VALUES ('x', 1, 'red', '')",
      { search },
    );
    await api.sql("INSERT INTO item VALUES ('x', 2, 'blue', ''), ('y', 3, 'red', '')");
    expect([await found(api, "red"), await found(api, "-red")]).toEqual([[1, 3], [2]]);
  });

  test("is left alone by TypeORM, and does not hinder it", async () => {
    const columns = { id: { type: Number, primary: true }, title: { type: "text" }, body: { type: "text" } };
    const schema = (more = {}) => ({
      entities: [new EntitySchema({ name: "item", columns: { ...columns, ...more } } as never)],
    });
    const first = await startApi(schema(), { search });
    await first.sql("INSERT INTO item VALUES (1, 'red', 'mug')");
    expect((await first.dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    await first.close();
    const second = await startApi(schema({ note: { type: "text", nullable: true } }), { search }, first.location);
    await second.sql("INSERT INTO item (id, title, body) VALUES (2, 'blue', 'mug')");
    expect(await found(second, "mug")).toEqual([1, 2]);
    await second.close();
    expect(await found(await startApi({ ...schema(), dropSchema: true }, { search }, first.location), "mug")).toEqual(
      [],
    );
  });

  test("changes and goes with the option", async () => {
    const first = await serveExisting(shops, { search });
    const { length } = await indexes(first);
    await first.close();
    const second = await startApi({}, { search: { item: { fields: ["title"] } } }, first.location);
    expect([await found(second, "mug"), await found(second, "shoe"), (await indexes(second)).length]).toEqual([
      [2],
      [],
      length,
    ]);
    await second.close();
    expect([length > 0, await indexes(await startApi({}, {}, first.location))]).toEqual([true, []]);
  });

  test("can be used by a read-only server, but not built", async () => {
    const { location } = await serveExisting(shops);
    await expect(startApi({}, { search, readOnly: true }, location)).rejects.toThrow("read-only server cannot build");
    await startApi({}, { search }, location);
    expect(await found(await startApi({}, { search, readOnly: true }, location), "mug")).toEqual([1, 2]);
  });

  postgresOnly("can be used by a role that does not own the table, but not built", async () => {
    const role = `searcher_${randomBytes(6).toString("hex")}`;
    atEnd(() => plainSql(process.env.TEST_POSTGRES_URL, `DROP ROLE ${role}`));
    const { location, sql } = await serveExisting(
      `${shops}; CREATE ROLE ${role} LOGIN; GRANT SELECT ON item TO ${role}`,
    );
    const narrow = Object.assign(new URL(process.env.TEST_POSTGRES_URL), {
      username: role,
      pathname: new URL(location).pathname,
    }).href;
    await expect(startApi({}, { search }, narrow)).rejects.toThrow(
      /Cannot build the search index of item.*owns the table/,
    );
    await startApi({}, { search }, location);
    await expect(startApi({}, { search }, narrow)).rejects.toThrow("GRANT USAGE ON SCHEMA savequery");
    await sql(`GRANT USAGE ON SCHEMA savequery TO ${role}`);
    expect(await found(await startApi({}, { search }, narrow), "mug")).toEqual([1, 2]);
  });

  sqliteOnly("keeps no word of a row that is forgotten", async () => {
    const api = await serveExisting(shops, { search, history: true });
    await api.sql(
      "INSERT INTO item VALUES (6, 'Spare', 'xylophonist', NULL); REPLACE INTO item VALUES (7, 'Spare', '', NULL)",
    );
    await api.close();
    const { database, history, model, limits, close } = await openService(
      new DataSource(locate(api.location)),
      { history: true },
      true,
    );
    await forget(database, history, model, model.types.get("item"), "6", limits).finally(close);
    expect([(await indexes(api)).length > 0, readFileSync(api.location).includes("xylophon")]).toEqual([true, false]);
  });
});

test.each([
  [{ search: { iten: { fields: ["title"] } } }, "iten"],
  [{ search: { item: { fields: ["titel"] } } }, "titel"],
  [{ search: { item: { fields: ["id"] } } }, "not stored as plain text"],
  [{ search: { item: { fields: [] } } }, "must name a field"],
  [{ search: { item: { fields: ["title"], language: "klingon" } } }, "english"],
  [{ collate: "nice" }, "collate must be one of"],
])("start-up refuses %j", async (options, message) => {
  const location = await newDatabase();
  await plainSql(location, shops);
  await expect(startApi({}, options, location)).rejects.toThrow(message);
});

test("the collate option orders text where a query does not say how", async () => {
  const api = await serveExisting(shops, { collate: "human" });
  expect(pluck(await api.list("shop", { orderBy: "name" }), "name")).toEqual(["apron", "émile", "Zed"]);
});
