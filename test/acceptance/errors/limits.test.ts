import Sqlite from "better-sqlite3";
import { Client } from "pg";
import request from "supertest";
import { articleSchema } from "../../../src/articles";
import { pluck, serveExisting, startApi, until } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { library } from "../../support/library";

const times = (count, item) =>
  Array.from({ length: count }, (_, index) => (typeof item === "function" ? item(index) : item));
const nest = (count, wrap, inner) => (count === 0 ? inner : wrap(nest(count - 1, wrap, inner)));

/** Expects the request of this size to pass, and the next size up to be refused by the limit's name. */
async function expectEdge(name, size, send, status = 400) {
  expect((await send(size)).status).toBe(200);
  const over = await send(size + 1);
  expect([over.status, over.body.errors[0].message]).toEqual([status, expect.stringContaining(`limits.${name} is`)]);
}

describe("at their defaults", () => {
  let api;
  beforeAll(async () => void (api = await startApi(library)));
  const raw = (text) => request(api.url).post("/api/1/query/Author").type("json").send(text);

  test.each([
    ["depth", 10, "query/Author", (n) => ({ find: nest(n, (find) => [{ pupils: find }], ["id"]) })],
    ["depth", 10, "query/Author", (n) => ({ where: nest(n, (where) => ({ pupils: { some: where } }), {}) })],
    ["depth", 10, "query/Author", (n) => ({ orderBy: `${"mentor.".repeat(n)}id` })],
    ["depth", 10, "save/Author", (n) => nest(n, (mentor) => ({ name: "A", mentor }), { name: "A" })],
    [
      "nesting",
      100,
      "query/Author",
      (n) => ({ where: nest(n, (where) => ({ $or: [{ id: 1 }, { name: "x", ...where }] }), { id: 2 }) }),
    ],
    ["conditions", 1_000, "query/Author", (n) => ({ where: { $or: times(n, (id) => ({ id })) } })],
    [
      "conditions",
      1_000,
      "query/Author",
      (n) => ({ find: times(n, (index) => ({ [`n${index}`]: { count: "pupils" } })) }),
    ],
    ["conditions", 1_000, "query/Author", (n) => ({ where: { $and: times(n, { pupils: { some: {} } }) } })],
    ["inValues", 100_000, "query/Author", (n) => ({ where: { id: { in: times(n, (id) => id) } } })],
    ["batch", 1_000, "batch", (n) => times(n, { query: "Tag" })],
  ])("%s is %d in %s", (name, size, route, body) => expectEdge(name, size, (n) => api.post(route, body(n))));

  test("bodyBytes", () => expectEdge("bodyBytes", 10 * 1024 * 1024, (n) => raw("{}".padEnd(n)), 413));
  test("json5Bytes", () => expectEdge("json5Bytes", 256 * 1024, (n) => raw("{limit: 1}".padEnd(n))));

  test("a body with no length is cut off too", async () => {
    const body = ReadableStream.from(times(11, Buffer.alloc(1024 * 1024, " ")));
    expect(
      (await fetch(`${api.url}/api/1/query/Author`, { method: "POST", body, duplex: "half" } as RequestInit)).status,
    ).toBe(413);
  });

  test("a body nested a million deep is no 500", async () => {
    const deep = "[".repeat(1_000_000) + "]".repeat(1_000_000);
    for (const key of ["find", "where", "after", "orderBy"]) await raw(`{"shape":"list","${key}":${deep}}`).expect(400);
    for (const key of ["name", "$find", "$match", "$if", "books"])
      await request(api.url).post("/api/1/save/Author").type("json").send(`{"${key}":${deep}}`).expect(400);
  });
});

test("objects counts every level of a save, what $replace removes, a delete and a whole batch", async () => {
  const api = await startApi(articleSchema, { limits: { objects: 5 } });
  const article = (comments) => ({ title: "T", comments: times(comments, { comment: "c" }) });
  await expectEdge("objects", 4, (n) => api.post("save/Article", article(n)));
  await expectEdge("objects", 5, (n) => api.post("batch", times(n, { save: "Article", body: article(0) })));
  await api.post("save/Article", { id: 1, comments: { $replace: [{ comment: "new" }] } }).expect(400, /limits.objects/);
  await api.post("delete/Article", { where: { title: "T" } }).expect(400, /limits.objects/);
  await api.post("delete/Article", { where: { id: { gt: 1 } } }).expect(200, { deleted: 5 });
});

test("rows counts every level, and answerBytes the whole answer", async () => {
  const api = await startApi(articleSchema, { limits: { rows: 10, answerBytes: 1_000 } });
  await api.save("Article", { title: "T", comments: times(20, { comment: "c" }) });
  await expectEdge("rows", 10, (limit) => api.post("query/Comment", { find: [], limit, shape: "list" }));
  await expectEdge("rows", 9, (limit) => api.post("query/Article", { find: [{ comments: { find: [], limit } }] }));
  await expectEdge("rows", 5, (limit) => api.post("query/Comment", { find: [{ article: [] }], limit }));
  await api.post("query/Comment", {}).expect(400, /limits.rows/);
  await expectEdge("answerBytes", 1_000 - '{"1":{"content":""}}'.length, async (n) => {
    await api.save("Article", { id: 1, content: "é".repeat(100).padEnd(n - 100, "x"), $find: [] });
    return api.post("query/Article", { find: ["content"] });
  });
});

test("queryMs ends a query that would run on, and the server goes on serving", async () => {
  const api = await startApi(articleSchema, { limits: { queryMs: 500 } });
  await api.save("Article", { title: "T", comments: times(200, { comment: "c" }) });
  const counts = (depth) =>
    nest(depth, (where) => ({ comments: { some: { $or: [{ comment: "no" }, { article: where }] } } }), {
      title: "none",
    });
  await api.post("query/Article", { where: counts(1) }).expect(200);
  const find = [
    {
      comments: [
        { article: [{ comments: [{ article: times(300, (index) => ({ [`n${index}`]: { count: "comments" } })) }] }] },
      ],
    },
  ];
  await api.post("query/Article", { find }).expect(400, /limits.queryMs/);
  // PostgreSQL may find a quick plan for this one.
  expect(onPostgres ? [200, 400] : [400]).toContain((await api.post("query/Article", { where: counts(5) })).status);
  await api.get("/health").expect(200);
});

postgresOnly("PostgreSQL is given queryMs and lockMs to the millisecond", async () => {
  const api = await serveExisting(
    `CREATE TABLE note (id serial PRIMARY KEY);
     CREATE VIEW settings AS SELECT current_setting('statement_timeout') AS query, current_setting('lock_timeout') AS lock`,
    { limits: { queryMs: 4_321, lockMs: 1_234 } },
  );
  const expected = [{ query: "4321ms", lock: "1234ms" }];
  expect(await api.list("settings")).toEqual(expected);
  const [, inWrite] = (
    await api.post("batch", [
      { save: "note", body: {} },
      { query: "settings", body: { shape: "list" } },
    ])
  ).body;
  expect(inWrite.items).toEqual(expected);
});

test.each([
  ["writeQueue", { writeQueue: 3 }],
  ["writeQueueBytes", { writeQueueBytes: 3 * '{"title":"T"}'.length }],
])("%s refuses the write that does not fit, and no other", async (name, limits) => {
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  const api = await startApi(articleSchema, {
    limits,
    steps: { save: [{ after: "validate", run: (state) => gate.then(() => state) }] },
  });
  const writes = times(4, () => api.post("save/Article", { title: "T" }).then((response) => response));
  const first = await Promise.race(writes);
  expect([first.status, first.headers["retry-after"], first.text]).toEqual([
    503,
    "1",
    expect.stringContaining(`limits.${name} is`),
  ]);
  release();
  expect(pluck(await Promise.all(writes), "status").sort()).toEqual([200, 200, 200, 503]);
  await api.post("save/Article", { title: "T" }).expect(200);
});

test("a database that another program has locked gives 503, goes on reading, loses nothing and recovers", async () => {
  const api = await startApi(articleSchema, { history: true, limits: { lockMs: 1_000 } });
  await api.save("Article", { title: "Before" });
  const other = onPostgres ? new Client(api.location) : new Sqlite(api.location);
  const run = (sql) => (other instanceof Client ? other.query(sql) : other.exec(sql));
  if (other instanceof Client) await other.connect();
  await run(onPostgres ? "BEGIN; LOCK article IN EXCLUSIVE MODE" : "BEGIN IMMEDIATE");

  await api
    .post("save/Article", { title: "Refused" })
    .expect(503, /limits.lockMs/)
    .expect("Retry-After", "1");
  const patient = api.post("save/Article", { title: "Patient" }).then(({ status }) => status);
  expect(await api.list("Article")).toHaveLength(1);
  await run("COMMIT");
  expect(await patient).toBe(200);
  expect(pluck(await api.list("Article"), "title")).toEqual(["Before", "Patient"]);
  await (other instanceof Client ? other.end() : other.close());
});

sqliteOnly("a full database gives 503, loses nothing and recovers", async () => {
  const connections = [];
  const cap = (pages) => connections.forEach((connection) => connection.pragma(`max_page_count = ${pages}`));
  const api = await startApi(
    { ...articleSchema, prepareDatabase: (connection) => connections.push(connection) },
    { history: true },
  );
  cap(100);
  const big = { title: "Big", comments: [{ comment: "x".repeat(1_000_000) }] };
  const responses = await Promise.all(
    [{ title: "Small" }, big, { title: "Small" }].map((body) => api.post("save/Article", body)),
  );
  expect(pluck(responses, "status")).toEqual([200, 503, 200]);
  expect(responses[1].text).toContain("is full");
  cap(100_000);
  await until(async () => (await api.post("save/Article", big)).ok);
  expect(pluck(await api.list("Article"), "title")).toEqual(["Small", "Small", "Big"]);
  expect(pluck(await api.sql("PRAGMA journal_mode"), "journal_mode")).toEqual(["wal"]);
  expect(connections[1].pragma("synchronous", { simple: true })).toBe(2);
});
