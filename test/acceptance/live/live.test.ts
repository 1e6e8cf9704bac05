import { articleSchema } from "../../../src/articles";
import { jwtSecret, pluck, serveExisting, startApi, until } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { library } from "../../support/library";
import { subscribe } from "../../support/live";
import { startTeams } from "../../support/teams";

const start = (options = {}, location?) => startApi(articleSchema, { history: true, ...options }, location);
const titles = { query: "Article", body: { find: ["title"] } };
const thread = (id) => ({ query: "Article", body: { find: [{ comments: ["comment"] }], where: { id } } });
const count = (answer) => Object.keys(answer).length;

test("sends every answer at first, and then those that have changed", async () => {
  const api = await start();
  const first = await api.write("save/Article", { title: "a" });
  const stream = await subscribe(api.url, { titles, talk: thread(1) });
  await api.save("Article", { id: 1, content: "Neither query shows this" });
  const last = await api.write("save/Article", { id: 1, comments: [{ comment: "one\n\ndata: two" }] });
  await stream.reaches(({ talk }) => count(talk[1].comments) === 1);
  expect(stream.response.headers["content-type"]).toBe("text/event-stream");
  expect(stream.events).toEqual([
    { tx: first, answers: { titles: { 1: { title: "a" } }, talk: { 1: { comments: {} } } } },
    { tx: last, answers: { talk: { 1: { comments: { 1: { comment: "one\n\ndata: two" } } } } } },
  ]);
});

test("sees another program's writes, and a row that moves away", async () => {
  const api = await start();
  await api.save("Article", [{ title: "a", comments: [{ comment: "c" }] }, { title: "b" }]);
  const [from, to] = [await subscribe(api.url, { talk: thread(1) }), await subscribe(api.url, { talk: thread(2) })];
  await api.sql('UPDATE comment SET "articleId" = 2');
  await from.reaches(({ talk }) => count(talk[1].comments) === 0);
  await to.reaches(({ talk }) => count(talk[2].comments) === 1);
  expect([from.events.length, to.events.length]).toEqual([2, 2]);
});

test("a search and a group are live", async () => {
  const api = await start({ search: { Article: { fields: ["title"] } } });
  const stream = await subscribe(api.url, {
    found: { query: "Article", body: { find: ["id"], where: { $search: "mug" }, shape: "list" } },
    groups: { query: "Article", body: { groupBy: ["title"], find: [{ n: { count: "*" } }] } },
  });
  await api.get("/health").expect(200); // It looks at the schema, which the new index must not have changed.
  await api.save("Article", [{ title: "red mug" }, { title: "cup" }, { title: "cup" }]);
  await stream.reaches(({ found }) => found.items.length > 0);
  expect([pluck(stream.held.found.items), pluck(stream.held.groups.items, "n")]).toEqual([[1], [2, 1]]);
});

test("a later page is live, and is not taken for another", async () => {
  const api = await start();
  await api.save("Article", [{ title: "a" }, { title: "b" }]);
  const page = { find: ["title"], shape: "list", limit: 1 };
  const after = (await api.query("Article", page)).next;
  const stream = await subscribe(api.url, {
    first: { query: "Article", body: page },
    second: { query: "Article", body: { ...page, after } },
  });
  await api.save("Article", { id: 2, title: "c" });
  await stream.reaches(({ second }) => second.items[0].title === "c");
  expect(stream.held.first.items).toEqual([{ title: "a" }]);
});

test("a withdrawn membership takes the rows away, and no one is sent another's", async () => {
  const { open, ann } = await startTeams();
  const tasks = { tasks: { query: "Task", body: { find: ["title"] } } };
  const [bob, cy] = [await subscribe(ann.url, tasks, { sub: "bob" }), await subscribe(ann.url, tasks, { sub: "cy" })];
  await open.post("delete/Membership", { where: { userId: "bob" } }).expect(200);
  await bob.reaches((held) => count(held.tasks) === 0);
  expect([bob.events[0].answers.tasks, cy.events.map(({ answers }) => answers.tasks)]).toEqual([
    { 1: { title: "First" } },
    [{ 2: { title: "Second" } }],
  ]);
});

test("runs a query once for all who share it, and only when its own rows have changed", async () => {
  const api = await startApi(library, { history: true });
  await api.save("Book", [{ title: "a" }, { title: "b" }, { title: "mark" }]);
  const book = (id) => ({
    book: { query: "Book", body: { find: ["title", { chapters: ["heading"] }], where: { id } } },
  });
  const streams = await Promise.all([1, 1, 1, 2].map((id) => subscribe(api.url, book(id))));
  const planned = jest.spyOn(await import("../../../src/language/parse/find"), "parseSelection");
  await api.save("Tag", { code: "unrelated" });
  planned.mockClear();
  await api.sql('INSERT INTO chapter ("bookId", number) VALUES (1, 1), (3, 1)');
  for (const stream of streams.slice(0, 3)) await stream.reaches((held) => count(held.book[1].chapters) === 1);
  const shown = planned.mock.calls.map(([, , , body]) => body.where);
  planned.mockRestore();
  expect(shown).toEqual([{ id: 1 }]);
});

test("a reader that stalls keeps no one waiting, and then skips to the last state", async () => {
  const api = await start();
  await api.save("Article", { title: "0", content: "x".repeat(3_000_000) });
  const whole = { all: { query: "Article" } };
  const [slow, quick] = [await subscribe(api.url, whole), await subscribe(api.url, whole)];
  slow.response.pause();
  for (let n = 1; n <= 12; n++) {
    await api.save("Article", { id: 1, title: String(n) });
    await quick.reaches(({ all }) => all[1].title === String(n));
  }
  slow.response.resume();
  await slow.reaches(({ all }) => all[1].title === "12");
  expect(slow.events.length).toBeLessThan(quick.events.length);
});

test("a costly subscriber that is stuck in its round keeps neither writers nor other subscribers waiting", async () => {
  let pause = () => new Promise((resolve) => setTimeout(resolve, 600));
  const run = async (state) => (await pause(), state);
  const api = await start({ steps: { query: [{ type: "Comment", after: "getDatabaseObjects", run }] } });
  const [costly, quick] = [
    await subscribe(api.url, { all: { query: "Comment" } }),
    await subscribe(api.url, { titles }),
  ];
  let release;
  pause = () => new Promise((resolve) => (release = resolve));
  await api.save("Article", { title: "a" });
  await until(() => release);
  await api.save("Article", { title: "b", comments: [{ comment: "c" }] });
  await quick.reaches((held) => count(held.titles) === 2);
  pause = async () => undefined;
  release();
  await costly.reaches(({ all }) => all[1]);
  expect(costly.events).toHaveLength(2);
});

test("a query that outgrows a limit ends its own stream with the reason, and no other", async () => {
  const api = await start({ limits: { rows: 3 } });
  const all = await subscribe(api.url, { titles });
  const one = await subscribe(api.url, { last: { query: "Article", body: { orderBy: "-id", limit: 1 } } });
  for (const title of "abcd") await api.save("Article", { title });
  await until(() => all.ended);
  await one.reaches(({ last }) => last[4]);
  expect(all.errors).toMatchObject([{ path: "titles.body", message: expect.stringContaining("limits.rows") }]);
  expect(await api.refusal("live", { titles })).toEqual([400, "limit_exceeded titles.body"]);
});

test("rules are asked again, and a token is good only until it runs out", async () => {
  let rule: unknown = true;
  const api = await start({ auth: { jwtSecret }, rules: { Article: { read: () => rule } }, limits: { clientMs: 300 } });
  await api.sql("INSERT INTO article (title, content) VALUES ('a', ''), ('b', '')");
  const brief = await subscribe(api.url, { titles }, { sub: "ann" }, { expires: "3s" });
  const stream = await subscribe(api.url, { titles }, { sub: "ann" });
  await until(() => brief.ended);
  rule = { id: 2 };
  await stream.reaches((held) => count(held.titles) === 1);
  rule = false;
  await until(() => stream.ended);
  expect([brief.errors, stream.errors]).toMatchObject([undefined, [{ code: "forbidden", path: "titles.body" }]]);
});

test("a step of the user's own answers each caller, and may read any table", async () => {
  const run = async (state) => {
    const [{ n }] = await state.transaction.manager.query("SELECT count(*) AS n FROM comment");
    return { ...state, answer: JSON.stringify([state.user.sub, Number(n)]) };
  };
  const api = await start({ auth: { jwtSecret }, steps: { query: [{ after: "transformToJson", run }] } });
  await api.save("Article", { title: "a" });
  const streams = await Promise.all(["ann", "bob"].map((sub) => subscribe(api.url, { titles }, { sub })));
  await api.save("Comment", { comment: "c", articleId: 1 });
  for (const stream of streams) await stream.reaches((held) => held.titles[1] === 1);
  expect(streams.map(({ held }) => held.titles[0])).toEqual(["ann", "bob"]);
});

test("refuses before the stream begins, naming the query or the limit", async () => {
  const api = await start({ history: { exclude: ["Article.content"] }, limits: { liveQueries: 2, liveStreams: 1 } });
  for (const [body, ...refusal] of [
    [{}, 400, "invalid"],
    [[], 400, "invalid"],
    [{ a: {} }, 400, "invalid a.query"],
    [{ a: { query: "Nothing" } }, 404, "unknown_type a.query"],
    [{ a: titles, b: { query: "Article", body: { find: ["titel"] } } }, 400, "unknown_field b.body.find[0]"],
    [{ a: { query: "Comment", body: { since: 0 } } }, 400, "invalid a.body.since"],
    [{ a: { query: "Article" } }, 400, "invalid a.body"],
    [{ a: titles, b: titles, c: titles }, 400, "limit_exceeded"],
  ])
    expect([body, await api.refusal("live", body)]).toEqual([body, refusal]);
  await subscribe(api.url, { titles });
  expect((await api.post("live", { titles }).expect(503)).text).toContain("limits.liveStreams");
  expect((await (await start({ history: false })).post("live", { titles })).text).toContain("History is off");
});

test("a table with no history is refused, and a change of schema ends the stream", async () => {
  const api = await serveExisting("CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE log (line text)", {
    history: true,
  });
  expect(await api.refusal("live", { log: { query: "log" } })).toEqual([400, "invalid log.body"]);
  const stream = await subscribe(api.url, { a: { query: "a" } });
  await api.sql("ALTER TABLE a ADD name text");
  await until(() => stream.ended);
  await api.save("a", { id: 1, name: "n" });
  expect((await subscribe(api.url, { a: { query: "a" } })).held.a).toEqual({ 1: { id: 1, name: "n" } });
});

test.each([
  [onPostgres ? "char(6)" : "text COLLATE RTRIM", "ab", "ab  "],
  [
    onPostgres ? "uuid" : "text COLLATE NOCASE",
    "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
    "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11",
  ],
  ["bigint", "9007199254740993", "09007199254740993"],
  ["integer", 0, "-0"],
])("a %s matches however it is spelled", async (type, asked, written) => {
  const api = await serveExisting(`CREATE TABLE t (id int PRIMARY KEY, v ${type})`, { history: true });
  const stream = await subscribe(api.url, { t: { query: "t", body: { find: ["id"], where: { v: asked } } } });
  await api.sql(`INSERT INTO t VALUES (1, '${written}')`);
  await stream.reaches(({ t }) => t[1]);
  expect(stream.held.t).toEqual({ 1: { id: 1 } });
});

sqliteOnly("works on a database in memory", async () => {
  const api = await start({}, ":memory:");
  const stream = await subscribe(api.url, { titles });
  const tx = await api.write("save/Article", { title: "a" });
  await stream.reaches((held) => held.titles[1]);
  expect(stream.events[1].tx).toBe(tx);
});

postgresOnly("goes on after the database has dropped every connection", async () => {
  const api = await start();
  const stream = await subscribe(api.url, { titles });
  await api.sql(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()",
  );
  await until(() =>
    api.sql("INSERT INTO article (title, content) VALUES ('a', '')").then(
      () => true,
      () => false,
    ),
  );
  await stream.reaches((held) => count(held.titles) > 0);
  expect(stream.ended).toBe(false);
});
