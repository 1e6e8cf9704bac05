import request from "supertest";
import { articleSchema } from "../../../src/articles";
import { startApi, useApi } from "../../support/api";

const api = useApi(articleSchema);
const send = (bytes, type = "application/octet-stream") =>
  request(api.url)
    .post("/api/1/save/Article")
    .set("Content-Type", type)
    .serialize((body) => body)
    .send(Buffer.from(bytes));
const json = '{"title":"Café €"}';

test.each([
  ["UTF-8 sent as a form, as curl -d does", json, "application/x-www-form-urlencoded"],
  ["UTF-8 with a byte-order mark", `\ufeff${json}`, undefined],
  ["UTF-16LE", Buffer.from(`\ufeff${json}`, "utf16le"), undefined],
  ["UTF-16BE", Buffer.from(`\ufeff${json}`, "utf16le").swap16(), undefined],
  ["a declared charset", Buffer.from('{"title":"Caf\xe9 \x80"}', "latin1"), "application/json; charset=windows-1252"],
  ["hand-typed JSON5", "\r\n// a note\r\n{title: 'Café €',}\r\n\r\n", undefined],
])("takes %s", async (_, bytes, type) => {
  expect((await send(bytes, type).expect(200)).body.title).toBe("Café €");
});

test.each([
  [Buffer.from('{\n"title":"Caf\xe9"}', "latin1"), "Line 2 is not valid UTF-8"],
  [Buffer.from(json, "utf16le"), "UTF-16 with no byte-order mark"],
  ['{\n  "title": oops}', "line 2, column 12"],
  ['{"title":"cut sh', "end of input"],
  ["", "empty"],
])("says why it cannot read %s", async (bytes, cause) => {
  expect((await send(bytes).expect(400)).body.errors).toEqual([
    { code: "malformed", path: "", message: expect.stringContaining(cause) },
  ]);
});

test("a type is matched ignoring case, and a near miss is suggested", async () => {
  await api.post("query/ARTICLE", {}).expect(200);
  await api.post("query/Artcle", {}).expect(404, {
    errors: [{ code: "unknown_type", path: "", message: 'Unknown type "Artcle". Did you mean "Article"?' }],
  });
  await api.post("query/%E0%A4", {}).expect(404);
});

test("other methods and routes get errors of the same form", async () => {
  await api
    .get("/api/1/query/Article")
    .expect("Allow", "POST")
    .expect(405, /method_not_allowed/);
  await api.get("/api/2/query/Article").expect(404, /not_found/);
  await api.get("/health").expect(200, { status: "ok" });
});

test("with no rules, a Host that is not local is refused", async () => {
  await api.get("/health").set("Host", "rebound.example:3000").expect(403);
  await api.get("/health").set("Host", "127.0.0.1.rebound.example").expect(403);
  for (const host of ["localhost:3000", "[::1]:3000"]) await api.get("/health").set("Host", host).expect(200);
  for (const options of [{ allowAnonymous: true }, { rules: {} }])
    await (await startApi(articleSchema, options)).get("/health").set("Host", "api.example").expect(200);
});

test("a foreign Origin is refused and writes nothing, and a listed one gets CORS, on errors too", async () => {
  const open = await startApi(articleSchema, { origins: ["https://app.example"] });
  for (const Origin of ["https://evil.example", "null", "http://127.0.0.1:1"])
    await open.with({ Origin }).post("save/Article", { title: "x" }).expect(403);
  expect(await open.with({ Origin: open.url }).list("Article")).toEqual([]);
  const preflight = request(open.url)
    .options("/api/1/save/Article")
    .set({ Origin: "https://app.example", "Access-Control-Request-Method": "POST" });
  await preflight.expect(204).expect("Access-Control-Allow-Headers", /Authorization.*Idempotency-Key/);
  await open
    .with({ Origin: "https://app.example" })
    .post("save/Article", {})
    .expect(400)
    .expect("Access-Control-Allow-Origin", "https://app.example");
});

test("a listed origin may send the headers that it asks for, and no other origin may", async () => {
  const open = await startApi(articleSchema, { origins: ["https://app.example"] });
  const preflight = (Origin) =>
    request(open.url)
      .options("/api/1/query/Article")
      .set({ Origin, "Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "x-api-key" });
  await preflight("https://app.example").expect(204).expect("Access-Control-Allow-Headers", "x-api-key");
  await preflight("https://other.example").expect(403);
});

test("an unexpected failure is a 500 that shows only the id under which it is logged", async () => {
  const run = () => Promise.reject(Object.assign(new Error("the inner cause"), { parameters: ["a stored value"] }));
  const failing = await startApi(articleSchema, { steps: { save: [{ after: "saveDatabaseObject", run }] } });
  const { text, headers } = await failing.post("save/Article", { title: "x" }).expect(500);
  expect(text).toContain(headers["x-request-id"]);
  expect(text).not.toContain("inner cause");
  expect(failing.logs).toMatchObject([{ id: headers["x-request-id"], error: { message: "the inner cause" } }]);
  expect(JSON.stringify(failing.logs)).not.toContain("a stored value");
  expect(await failing.list("Article")).toEqual([]);
});

test("the console is served under a strict policy, unless it is turned off", async () => {
  await api
    .get("/")
    .expect(200)
    .expect("Content-Type", /html/)
    .expect("Content-Security-Policy", /default-src 'none'; script-src 'self'/);
  await api
    .get("/console/main.js")
    .expect(200)
    .expect("Content-Type", /javascript/);
  await (await startApi(articleSchema, { console: false })).get("/").expect(404);
});
