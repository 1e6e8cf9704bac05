import { spawnSync } from "node:child_process";
import { join } from "node:path";
import Ajv from "ajv/dist/2020";
import addFormats from "ajv-formats";
import request from "supertest";
import { serveExisting, useApi } from "../../support/api";
import { folderWith } from "../../support/cli";
import { onPostgres } from "../../support/database";
import { library } from "../../support/library";

const api = useApi(library, { history: true });
let document, ajv;

beforeAll(async () => {
  document = (await api.get("/api/1/openapi.json").expect(200)).body;
  ajv = addFormats(new Ajv({ strict: false })).addSchema(document, "api");
});

/** The validator is an ES module, so it runs as a command. */
function verdictOn(specification) {
  const file = join(folderWith({ "openapi.json": JSON.stringify(specification) }), "openapi.json");
  return JSON.parse(
    spawnSync(join(__dirname, "../../../node_modules/.bin/validate-api"), [file], { encoding: "utf8" }).stdout,
  ).valid;
}

const resolve = (part) =>
  part.$ref
    ? part.$ref
        .split("/")
        .slice(1)
        .reduce((inner, key) => inner[key], document)
    : part;

function fitsAs(mediaType, value, ...pointer) {
  const { $ref } = pointer.reduce((inner, key) => inner[key], document);
  const steps = [...($ref?.split("/").slice(1) ?? pointer), "content", mediaType, "schema"].map((step) =>
    encodeURIComponent(String(step).replaceAll("/", "~1")),
  );
  return ajv.validate({ $ref: `api#/${steps.join("/")}` }, value) || ajv.errorsText();
}

const fits = (value, ...pointer) => fitsAs("application/json", value, ...pointer);

test("a validator accepts the document, also for awkward names", async () => {
  const awkward = await serveExisting(
    `CREATE TABLE "a b" (id integer PRIMARY KEY, data ${onPostgres ? "bytea" : "blob"});
     CREATE TABLE "a/b" ("x y" integer REFERENCES "a b"); CREATE TABLE "Errors" (id integer)`,
  );
  const { paths } = (await awkward.get("/api/1/openapi.json")).body;
  expect(paths["/api/1/file/a%20b/{id}/{field}"].get.parameters[1].schema).toEqual({ enum: ["data"] });
  expect([
    verdictOn(document),
    verdictOn((await awkward.get("/api/1/openapi.json")).body),
    verdictOn({ ...document, info: {} }),
  ]).toEqual([true, true, false]);
});

const book = {
  title: "B",
  price: 1.5,
  releasedAt: "2026-01-01",
  author: { name: "A", address: { city: "Oslo" }, profile: {} },
  tags: [{ code: "t" }],
  reviews: { $replace: [{}] },
};
const find = [
  "*",
  { author: ["*", "profile"] },
  { reviews: { where: { stars: { gte: 1 } }, limit: 2 } },
  "tags",
  { n: { count: "tags" } },
];

test.each([
  ["save/Book", book],
  ["save/Book", [{ id: 1, pages: 3, $if: { pages: null }, $find: find }]],
  ["query/Book", { find, where: { tags: { some: {} } } }],
  ["query/Book", { find, shape: "list", total: true, asOf: 1, orderBy: "-id" }],
  ["changes/Book", { since: 0 }],
  ["delete/Review", { where: { id: 1 } }],
  ["changes/Review", {}],
  ["save/Book", { id: 1, pages: { $add: 1 }, tags: { t: { code: "t" } }, reviews: { $replace: {} } }],
  ["update/Book", { where: { id: 1 }, set: { price: { $add: "0.5" }, author: { id: 1 } } }],
  ["undo", { tx: 5 }],
  [
    "batch",
    [{ query: "Tag", body: {} }, { undo: 6 }, { update: "Book", body: { where: { id: 1 }, set: { pages: 1 } } }],
  ],
  ["save/Tag", [{ code: "items" }, { code: "next" }]],
  ["query/Tag", {}],
  ["query/Book", { find: [{ start: { excerpt: "title", length: 3 } }] }],
  ["query/Book", { find: [{ tags: ["code"], n: { count: "tags" } }] }],
  ["query/Book", { groupBy: [{ id: "title" }], find: [{ price: { avg: "price" } }] }],
  ["changes/Book", { since: 0, find: ["title", "tags"] }],
  ["batch", [{ save: "Tag", body: [{ code: "u" }] }, { query: "Tag" }]],
])("%s %j and its answer fit the document", async (route, body) => {
  const { body: answer } = await api.post(route, body).expect(200);
  expect(fits(body, "paths", `/api/1/${route}`, "post", "requestBody")).toBe(true);
  expect(fits(answer, "paths", `/api/1/${route}`, "post", "responses", 200)).toBe(true);
});

test("errors and the other routes fit it, and what the server would refuse does not", async () => {
  for (const body of [{ titel: 1 }, { id: 99 }, { id: 1, version: 99 }])
    expect(fits((await api.post("save/Book", body)).body, "components", "responses", "Refused")).toBe(true);
  for (const path of ["/health", "/api/1/schema"])
    expect(fits((await api.get(path)).body, "paths", path, "get", "responses", 200)).toBe(true);
  expect(fits({ find: ["titel"] }, "paths", "/api/1/query/Book", "post", "requestBody")).not.toBe(true);
  expect(fits({ 1: { price: 1.5 } }, "paths", "/api/1/query/Book", "post", "responses", 200)).not.toBe(true);
});

test.each([
  ["query/Book", { limt: 1 }],
  ["query/Book", { $never: 1 }],
  ["query/Book", { where: { id: 1, titel: "B" } }],
  ["query/Book", { find: [{ tags: ["code"], autor: ["name"] }] }],
  ["query/Book", { find: [{ tags: { limit: 1, shape: "list" } }] }],
  ["save/Book", { title: "B", reviews: [{ strs: 1 }] }],
  ["batch", [{ save: "Book", body: { title: "B", pagez: 1 } }]],
])("%s %j is refused by the document and by the server", async (route, body) => {
  expect(fits(body, "paths", `/api/1/${route}`, "post", "requestBody")).not.toBe(true);
  await api.post(route, body).expect(400);
});

test.each([
  ["text/csv", ","],
  ["text/tab-separated-values", "\t"],
])("a save of %s, with every parameter, is as described", async (mediaType, separator) => {
  const query = { match: "label", ignore: "Notes", decimalMark: ".", dateOrder: "dmy" };
  const sheet = "code,label,Notes\nc,Sheet,x\n".replaceAll(",", separator);
  const { body } = await request(api.url).post("/api/1/save/Tag").query(query).type(mediaType).send(sheet).expect(200);
  const operation = ["paths", "/api/1/save/Tag", "post"];
  expect(body).toEqual([{ code: "c", label: "Sheet" }]);
  expect(fitsAs(mediaType, sheet, ...operation, "requestBody")).toBe(true);
  expect(fits(body, ...operation, "responses", 200)).toBe(true);
  const described = document.paths["/api/1/save/Tag"].post.parameters
    .map(resolve)
    .filter((each) => each.in === "query");
  expect(described.map(({ name, schema }) => [name, ajv.validate(schema, query[name])])).toEqual(
    Object.keys(query).map((name) => [name, true]),
  );
});

test("an answer in CSV is as described", async () => {
  const { text, type } = await api.with({ Accept: "text/csv" }).post("query/Tag", {}).expect(200);
  expect(fitsAs(type, text, "paths", "/api/1/query/Tag", "post", "responses", 200)).toBe(true);
});

test.each([
  ["save/Tag", []],
  ["update/Tag", { where: { code: "none" }, set: { label: "L" } }],
  ["delete/Tag", { where: { code: "none" } }],
  ["batch", [{ delete: "Tag", body: { where: { code: "none" } } }]],
])("the headers of a %s that changes nothing are described", async (route, body) => {
  const { headers } = await api.post(route, body).expect(200);
  const described = resolve(document.paths[`/api/1/${route}`].post.responses[200]).headers;
  const fit = (name, read) => ajv.validate(resolve(described[name]).schema, read(headers[name.toLowerCase()]));
  expect([fit("Transaction-Id", Number), fit("Transaction-Empty", String)]).toEqual([true, true]);
});

test("operations keep their ids", () => {
  const ids = Object.entries<object>(document.paths)
    .filter(([path]) => !/Author|Profile|Chapter|Tag|Review/.test(path))
    .flatMap(([path, item]) => Object.values(item).map(({ operationId }) => `${operationId} ${path}`));
  expect(ids).toEqual([
    ...["query", "save", "update", "delete", "changes"].map((verb) => `${verb}Book /api/1/${verb}/Book`),
    "followBook /api/1/changes/Book",
    ...["undo", "live", "batch", "schema"].map((name) => `${name} /api/1/${name}`),
    "health /health",
  ]);
});

test("a table of eight columns adds less than 11 kB", async () => {
  const table = (_, n) =>
    `CREATE TABLE t${n} (id integer PRIMARY KEY, name text, note text, size integer, price decimal(8, 2),
       done boolean, made timestamp, other_id integer REFERENCES t${Math.max(n - 1, 0)} (id))`;
  const sizeOf = async (length) => {
    const served = await serveExisting(Array.from({ length }, table).join(";"), { history: true });
    return (await served.get("/api/1/openapi.json")).text.length;
  };
  expect(((await sizeOf(6)) - (await sizeOf(2))) / 4).toBeLessThan(11_000);
});
