import { DataSource } from "typeorm";
import { createApi } from "../../../src";
import { articleSchema } from "../../../src/articles";
import { jwtSecret, listen, startApi, tokenFor, until } from "../../support/api";
import { atEnd } from "../../support/database";
import { follow } from "../../support/follow";

const start = (options = {}, schema: object = articleSchema) =>
  startApi(schema, { history: true, auth: { jwtSecret }, ...options });
const summary = ({ changes }) => changes.map(({ op, id }) => `${op} ${id}`);

describe("the stream", () => {
  test("sends what matches, from any server, and resumes with none lost and none twice", async () => {
    const api = await start();
    const other = await startApi(articleSchema, {}, api.location);
    await api.save("Article", [{ title: "x" }, { title: "unwanted" }, { title: "x" }]);
    const parameters = { since: "0", where: '{"title":"x"}' };
    const first = await follow(api.url, "Article", parameters);
    expect(first.response.headers["content-type"]).toBe("text/event-stream");
    await other.post("delete/Article", { where: { id: { lt: 3 } } });
    await until(() => first.changes.length === 3);
    first.close();
    await other.save("Article", { title: "x" });
    const second = await follow(api.url, "Article", parameters, { "Last-Event-ID": first.lastId });
    await until(() => second.changes.length > 0);
    expect([summary(first), summary(second)]).toEqual([["create 1", "create 3", "delete 1"], ["create 4"]]);
    await api.get("/api/1/changes/Article?where=%7B").expect(400, /"path":"where"/);
  });

  test("starts from now by default, sends heartbeats, and ends when its token expires", async () => {
    const api = await start({ limits: { clientMs: 600 } });
    await api.save("Article", { title: "Earlier" });
    const stream = await follow(
      api.url,
      "Article",
      {},
      { Authorization: `Bearer ${await tokenFor({}, { expires: Math.ceil(Date.now() / 1000) + 2 })}` },
    );
    await api.save("Article", { title: "Later" });
    await until(() => stream.ended);
    expect([summary(stream), stream.heartbeats > 0]).toEqual([["create 2"], true]);
  });

  test("drops a reader that does not read, which frees its place", async () => {
    const api = await start({ limits: { clientMs: 1_000, streams: 1 } });
    const stalled = await follow(api.url, "Article");
    stalled.response.pause();
    await api.get("/api/1/changes/Article").expect(503, /limits.streams/);
    for (let turn = 0; turn < 8; turn++)
      await api.sql(`INSERT INTO article (title, content) VALUES ('Big', '${"x".repeat(4_000_000)}')`);
    await until(async () => (await follow(api.url, "Article")).response.statusCode === 200);
    stalled.response.resume();
    await until(() => stalled.ended);
    expect(stalled.changes.length).toBeLessThan(8);
  });
});

describe("a stream's caller", () => {
  const limits = { clientMs: 150 };
  const rules = { Article: { read: (user) => !!user && { title: user.team }, create: true } };

  test.each([
    ["logs out", (sessions) => delete sessions.ann],
    ["is refused", (sessions) => (sessions.ann = { then: (_, reject) => reject(new Error("Revoked")) })],
    ["cannot be looked up", (sessions) => (sessions.ann = new Promise(() => undefined))],
    ["moves to another team", (sessions) => (sessions.ann.team = "blue")],
  ])("is checked again and again, and one who %s loses an idle stream", async (_, change) => {
    const sessions = { ann: { sub: "ann", team: "red" } };
    const auth = jest.fn(({ headers }) => sessions[headers.cookie]);
    const api = await start({ auth, rules, limits });
    const stream = await follow(api.url, "Article", {}, { Cookie: "ann" });
    await until(() => auth.mock.calls.length > 2);
    await api.with({ Cookie: "ann" }).save("Article", { title: "red" });
    await until(() => stream.changes.length === 1);
    expect(stream.ended).toBe(false);
    change(sessions);
    await until(() => stream.ended);
  });

  test("must come through the host's middleware again, if that is what named them", async () => {
    const { dataSource } = await start();
    const auth = (request) => request.user;
    const api = await createApi({ dataSource: new DataSource(dataSource.options), history: true, auth, rules, limits });
    atEnd(api.close);
    const user = { sub: "ann", team: "red" };
    const url = await listen((request, response) => api.handler(Object.assign(request, { user }), response));
    const stream = await follow(url, "Article");
    expect(stream.response.statusCode).toBe(200);
    await until(() => stream.ended);
  });
});

test("a stream asks not to be compressed, which would hold its events back", async () => {
  const { response } = await follow((await start()).url, "Article");
  expect(response.headers["cache-control"]).toBe("no-store, no-transform");
});

test("a client that resumes while the server is unavailable is asked to come back, as an EventSource understands it", async () => {
  const api = await start({ limits: { streams: 1 } });
  await follow(api.url, "Article");
  const resuming = api.with({ "Last-Event-ID": "0" });
  await resuming
    .get("/api/1/changes/Article")
    .expect("Content-Type", "text/event-stream")
    .expect(200, /^: .*limits.streams.*\nid: 0\nretry: 1000\n\n$/);
  await api
    .with({ Accept: "text/event-stream" })
    .get("/api/1/changes/Article?since=0")
    .expect(200, /\nretry: 1000/);
  await api.get("/api/1/changes/Article?since=0").expect(503);
  await resuming.get("/api/1/changes/Nothing").expect(404);
});

test("a stream's find is JSON, and is given once", async () => {
  const api = await start();
  await api.get("/api/1/changes/Article?find=%5B").expect(400, /"code":"malformed","path":"find"/);
  await api.get("/api/1/changes/Article?find=[]&find=[]").expect(400, /find is given twice/);
});
