import { spawnSync } from "node:child_process";
import { join } from "node:path";
import Ajv from "ajv/dist/2020";
import addFormats from "ajv-formats";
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

function fits(value, ...pointer) {
  const steps = [...pointer, "content", "application/json", "schema"].map((step) =>
    encodeURIComponent(String(step).replaceAll("/", "~1")),
  );
  return ajv.validate({ $ref: `api#/${steps.join("/")}` }, value) || ajv.errorsText();
}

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
