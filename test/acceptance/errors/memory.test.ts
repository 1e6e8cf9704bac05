import { once } from "node:events";
import { request as httpRequest } from "node:http";
import request from "supertest";
import { articleSchema } from "../../../src/articles";
import * as documents from "../../../src/openapi/openApi";
import { jwtSecret, startApi, until } from "../../support/api";
import { atEnd } from "../../support/database";
import { follow } from "../../support/follow";

const times = (count, item) => Array.from({ length: count }, (_, index) => item(index));

describe("a body that is nested absurdly deep", () => {
  let api;
  beforeAll(async () => void (api = await startApi(articleSchema)));
  const raw = (route, text) => request(api.url).post(`/api/1/${route}`).type("json").send(text);

  // None of these is closed, so a parser would have called it malformed.
  test.each([
    ["arrays", "[".repeat(20_000)],
    ["objects", '{"a":'.repeat(20_000)],
    ["JSON5", "{a:".repeat(20_000)],
    ["closers in strings", `["]\\"]",']\\\\',`.repeat(11_000)],
    ["closers and quotes in comments", `[/*]"*/ //]'\n`.repeat(11_000)],
  ])("is refused before it is parsed: %s", (_, text) => raw("query/Article", text).expect(400, /limits.nesting is/));

  test("brackets in strings and comments, or side by side, are no depth", async () => {
    const content = `\\"${"[{".repeat(20_000)}\\`;
    expect(await api.save("Article", { title: "\\", content })).toMatchObject({ content });
    const many = "[".repeat(20_000);
    await raw("query/Article", `/*${many}*/ {where: {title: '"${many}'}} //${many}`).expect(200, {});
    await raw("query/Article", `{"where":[${"[],".repeat(20_000)}[]]}`).expect(400, /"invalid"/);
  });
});

test("the OpenAPI document is built once for each set of rights", async () => {
  const built = jest.spyOn(documents, "openApi");
  const rules = { Article: { read: true }, Comment: { read: (user) => user?.sub === "editor" } };
  const api = await startApi(articleSchema, { auth: { jwtSecret }, rules });
  const [editor, reader] = [await api.as({ sub: "editor" }), await api.as({ sub: "reader" })];
  const seen = [];
  for (const caller of [editor, reader, editor, reader])
    seen.push("/api/1/query/Comment" in (await caller.get("/api/1/openapi.json").expect(200)).body.paths);
  expect(seen).toEqual([true, false, true, false]);
  expect(built).toHaveBeenCalledTimes(2);
});

test("a body of many small objects fills the budget by what they take once they are parsed", async () => {
  let arrive, release;
  const [arrived, released] = [new Promise((done) => (arrive = done)), new Promise((done) => (release = done))];
  const wait = async (state) => (arrive(), await released, state);
  const options = { limits: { inFlightBytes: 1_000_000 }, steps: { save: [{ before: "parseSave", run: wait }] } };
  const api = await startApi(articleSchema, options);
  const held = api.refusal("save/Article", { title: times(30_000, () => []) });
  await arrived;
  const large = { where: { title: "x".repeat(70_000) } };
  const { status } = await api.post("query/Article", large);
  release();
  expect([status, await held]).toEqual([503, [400, "invalid title"]]);
  await api.post("query/Article", large).expect(200);
});

describe("inFlightBytes", () => {
  const large = { where: { id: 1 }, find: ["content"] };
  const content = "x".repeat(1_500_000);
  const full = /limits.inFlightBytes is 100000/;

  async function start() {
    const api = await startApi(articleSchema, { history: true, limits: { inFlightBytes: 100_000 } });
    await api.save("Article", { title: "Large", content });
    return api;
  }
  const untilLargeIs = (api, status) => until(async () => (await api.post("query/Article", large)).status === status);

  /** Fills the budget with a body that never ends. It is sent again if it came while a query had the room. */
  async function fill(api) {
    const upload = httpRequest(`${api.url}/api/1/save/Article`, { method: "POST", agent: false });
    let refused = false;
    upload.on("error", () => undefined).on("response", () => (refused = true));
    upload.write(" ".repeat(200_000));
    atEnd(() => upload.destroy());
    await until(async () => refused || (await api.post("query/Article", large)).status === 503);
    return refused ? fill(api) : upload;
  }

  test("a request that is alone fits, and gives its room back however it ends", async () => {
    const api = await start();
    await api.post("save/Article", { titel: content }).expect(400);
    await api.post("save/Article", { title: "Another", content }).expect(200);
    for (let round = 0; round < 3; round++) expect(await api.query("Article", large)).toEqual({ 1: { content } });
  });

  test("when it is full, what is large gets 503 and what is small is served", async () => {
    const api = await start();
    const upload = await fill(api);
    await api.post("query/Article", large).expect(503, full).expect("Retry-After", "1");
    await api.with({ Accept: "text/csv" }).post("query/Article", large).expect(503, full);
    await api.post("batch", [{ query: "Article", body: large }]).expect(503, full);
    await api.post("changes/Article", {}).expect(503, full);
    await api.post("save/Article", { title: "Refused", content: content.slice(0, 70_000) }).expect(503, full);
    await Promise.all(times(20, () => api.save("Article", { title: "Small" })));
    expect(await api.list("Article", { find: ["id"] })).toHaveLength(21);
    expect(await api.save("Article", { id: 1, title: "Written", $find: ["content"] })).toMatchObject({ content });
    upload.destroy();
    await untilLargeIs(api, 200);
  });

  test("a stream with a large page waits for room and loses nothing, while others go on", async () => {
    const api = await start();
    const upload = await fill(api);
    const waiting = await Promise.all(times(6, () => follow(api.url, "Article", { since: "0" })));
    const small = await follow(api.url, "Article");
    await api.save("Article", { title: "Small" });
    await until(() => small.changes.length === 1);
    expect(waiting.flatMap(({ changes }) => changes)).toEqual([]);
    upload.destroy();
    await until(() => waiting.every(({ changes }) => changes.length === 2));
    for (const { changes } of waiting) expect(changes.map(({ after }) => after.title)).toEqual(["Large", "Small"]);
  });

  test("an answer counts until its client has read it or left", async () => {
    const api = await start();
    const unread = httpRequest(`${api.url}/api/1/batch`, { method: "POST", agent: false });
    unread.end(JSON.stringify(times(20, () => ({ query: "Article", body: large }))));
    expect((await once(unread, "response"))[0].statusCode).toBe(200);
    await api.post("query/Article", large).expect(503, full);
    unread.destroy();
    await untilLargeIs(api, 200);
  });
});

test("large writes that together are over the limit on objects all succeed", async () => {
  const api = await startApi(articleSchema, { limits: { objects: 500 } });
  const article = { title: "T", comments: times(400, () => ({ comment: "c".repeat(200) })), $find: [] };
  await Promise.all(times(4, () => api.save("Article", article)));
  expect(await api.list("Comment", { find: ["id"] })).toHaveLength(1_600);
});

test("one write reaches many more streams than there are connections", async () => {
  const api = await startApi(articleSchema, { history: true });
  const streams = await Promise.all(times(50, () => follow(api.url, "Article")));
  await api.save("Article", { title: "T" });
  await until(() => streams.every(({ changes }) => changes.length === 1));
  expect(streams.filter(({ ended }) => ended)).toEqual([]);
});
