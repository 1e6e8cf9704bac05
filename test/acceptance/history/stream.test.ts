import { articleSchema } from "../../../src/articles";
import { jwtSecret, startApi, tokenFor, until } from "../../support/api";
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
      await api.save("Article", { title: "Big", content: "x".repeat(4_000_000), $find: [] });
    await until(async () => (await follow(api.url, "Article")).response.statusCode === 200);
    stalled.response.resume();
    await until(() => stalled.ended);
    expect(stalled.changes.length).toBeLessThan(8);
  });
});
