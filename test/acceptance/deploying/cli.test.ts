import { execSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { listen, pluck, startApi } from "../../support/api";
import { configWith, folderWith, savequery, serve } from "../../support/cli";
import { newDatabase, onPostgres, plainSql, sqliteOnly } from "../../support/database";

const suite = onPostgres ? describe.skip : describe;

test("the built-in model is served from any folder, by the curl line that is printed, and is there after a restart", async () => {
  const options = { cwd: folderWith(), env: onPostgres ? { DATABASE_URL: await newDatabase() } : {} };
  const first = await serve([], options);
  const saved = await first.save("Article", { title: "Kept" });
  expect((await first.stop()).code).toBe(0);
  expect(readdirSync(options.cwd, { recursive: true })).toEqual(onPostgres ? [] : ["data", "data/savequery.sqlite"]);

  const second = await serve([], options);
  const curl = /^Try: (curl .*)$/m.exec(second.output.stdout)[1];
  expect(JSON.parse(execSync(`${curl} --silent --noproxy '*'`).toString()).items).toEqual([saved]);
  expect(await second.list("Article", { asOf: 1 })).toEqual([saved]);
});

test("an existing database is served with no code, read-only if asked, and its types are printed", async () => {
  const location = await newDatabase();
  await plainSql(
    location,
    `CREATE TABLE "order" (id integer PRIMARY KEY, "unit price" numeric(6,2) NOT NULL, parent integer REFERENCES "order"); INSERT INTO "order" VALUES (1, 2, NULL)`,
  );
  const server = await serve([location, "--read-only"]);
  expect(await server.list("order")).toEqual([{ id: 1, "unit price": "2.00", parent: null }]);
  await server.post("save/order", { id: 1, parent: 1 }).expect(403);
  expect(server.output.stdout).toContain('CREATE INDEX "order_parent_idx"');
  expect((await savequery(["types", location])).stdout).toContain(
    'export interface Order {\n  id: number;\n  "unit price": numeric;\n  parent: number | null;\n  order_via_parent: Order | null;',
  );
});

suite("a user's own TypeScript config", () => {
  const pet = `
    import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
    import { IsNotEmpty } from "class-validator";
    @Entity() export class Pet { @PrimaryGeneratedColumn() id!: number; @Column() @IsNotEmpty() name!: string; @Column({ default: false }) tame!: boolean; }`;
  const config = (imports, entities) => `
    import { DataSource } from "typeorm"; ${imports}
    export const api = { limits: { depth: 1 } };
    export default new DataSource({ type: "better-sqlite3", database: "pets.sqlite", synchronize: true, entities: [${entities}] });`;

  test.each([
    ["in a bare folder", { "ormconfig.ts": config('import { Pet } from "./src/Pet";', "Pet") }, []],
    [
      "named by --config, with an alias",
      {
        "app/db.ts": config('import { Pet } from "@/Pet";', "Pet"),
        "tsconfig.json": '{"compilerOptions":{"paths":{"@/*":["./src/*"]}}}',
      },
      ["--config", "app/db.ts"],
    ],
    [
      "in a module package",
      { "package.json": '{"type":"module"}', "ormconfig.ts": config('import { Pet } from "./src/Pet.js";', "Pet") },
      [],
    ],
    [
      "that names entities by pattern",
      { "package.json": '{"type":"module"}', "ormconfig.ts": config("", "import.meta.dirname + '/src/*.{js,ts}'") },
      [],
    ],
  ])("loads %s", async (_, files, flags) => {
    const server = await serve(flags, { cwd: folderWith({ "src/Pet.ts": pet, ...files }) });
    expect(await server.save("Pet", { name: "Rex" })).toEqual({ id: 1, name: "Rex", tame: false });
    expect(await server.refusal("save/Pet", { name: "" })).toEqual([400, "invalid name"]);
    await server.stop();
  });

  test("is cached under node_modules, and read again when it changes", async () => {
    const cwd = folderWith({
      "src/Pet.ts": pet,
      "ormconfig.ts": config('import { Pet } from "./src/Pet";', "Pet"),
      "node_modules/.keep": "",
    });
    const printed = async () => (await savequery(["types"], { cwd })).stdout;
    for (let turn = 0; turn < 2; turn++) expect(await printed()).toContain("tame: boolean");
    writeFileSync(join(cwd, "src/Pet.ts"), pet.replace("tame", "wild"));
    expect(await printed()).toContain("wild: boolean");
    expect(readdirSync(join(cwd, "node_modules/.cache/savequery"))).toHaveLength(2);
  });
});

suite("a start that fails gives one line and a non-zero exit", () => {
  test.each([
    [["missing.sqlite"], {}, "There is no database file at"],
    [
      ["notes.txt"],
      { "notes.txt": "This is not a database, though it is long enough for one." },
      "notes.txt: file is not a database",
    ],
    [["postgres://user:hunter2@127.0.0.1:1/none"], {}, "Cannot open the PostgreSQL database"],
    [["mysql://127.0.0.1/none"], {}, "a postgres:// URL"],
    [["--config", "none.ts"], {}, "There is no config file"],
    [[], { "ormconfig.ts": "export default {;" }, "ormconfig.ts:1:"],
    [[], { "ormconfig.js": "module.exports = {};" }, "must be a TypeORM DataSource"],
    [[], { "ormconfig.js": configWith("{ auth: { jwtSecret: process.env.UNSET } }") }, "auth.jwtSecret is missing"],
    [["--host", "0.0.0.0"], {}, "--allow-anonymous"],
    [["--port", "http"], {}, "A port is a number"],
  ])("serve %j with %j", async (flags, files, message) => {
    const cwd = folderWith(files);
    const { code, stderr } = await savequery(["serve", ...flags], { cwd });
    expect([code, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining(message)]]);
    expect(stderr).not.toContain("hunter2");
    expect(readdirSync(cwd)).toEqual(Object.keys(files));
  });

  test("a taken port", async () => {
    const { port } = new URL(await listen(() => undefined));
    expect(await savequery(["serve", "--port", port])).toMatchObject({
      code: 1,
      stderr: `savequery: Port ${port} is taken: choose another with --port\n`,
    });
  });
});

test("history prune and history forget", async () => {
  const env = { DATABASE_URL: await newDatabase() };
  const server = await serve([], { env });
  const history = (...parameters) => savequery(["history", ...parameters], { env });
  await server.save("Article", [{ title: "v1" }, { title: "Private" }]);
  for (const title of ["v2", "v3"]) await server.save("Article", { id: 1, title });

  expect(await history("prune", "--before", "2")).toMatchObject({
    code: 0,
    stdout: "Dropped 1 versions. History now starts at write 2\n",
  });
  expect(await server.refusal("query/Article", { asOf: 1 })).toEqual([410, "history_gone asOf"]);
  expect(await server.refusal("query/Article", { asOf: "2001-01-01" })).toEqual([410, "history_gone asOf"]);
  expect(await server.refusal("changes/Article", { since: 1 })).toEqual([410, "history_gone since"]);
  expect((await server.changes("Article", { since: 2 })).changes).toMatchObject([
    { before: { title: "v2" }, after: { title: "v3" } },
  ]);
  expect(pluck(await server.list("Article", { asOf: 2 }), "title")).toEqual(["v2", "Private"]);

  expect(await history("forget", "Article", "2")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("only a deleted row"),
  });
  await server.post("delete/Article", { where: { id: 2 } }).expect(200);
  expect((await history("forget", "Article", "2")).code).toBe(0);
  expect(pluck(await server.list("Article", { asOf: 2 }), "title")).toEqual(["v2"]);
  expect(pluck((await server.changes("Article")).changes)).toEqual([1]);
});

/** The files beside a SQLite database whose bytes hold a text. */
const filesWith = (location, text) =>
  readdirSync(dirname(location)).filter((name) => readFileSync(join(dirname(location), name)).includes(text));

test("history forget erases the kept answers that show the row, and their keys still stop a second write", async () => {
  const env = { DATABASE_URL: await newDatabase() };
  const server = await serve([], { env });
  const send = ([route, body], key) => server.with({ "Idempotency-Key": `key ${key}` }).post(route, body);
  const requests = [
    ["save/Article", { title: 'A "private" title' }],
    ["batch", [{ save: "Article", body: { title: "Reader" } }, { query: "Article" }]],
    ["save/Article", { title: "Unrelated" }],
    ["delete/Article", { where: { id: 1 } }],
  ];
  for (const [key, request] of requests.entries()) await send(request, key).expect(200);
  expect((await savequery(["history", "forget", "Article", "1"], { env })).code).toBe(0);
  expect(pluck(await Promise.all(requests.map(send)), "status")).toEqual([410, 410, 200, 200]);
  expect(pluck(await server.list("Article"), "title")).toEqual(["Reader", "Unrelated"]);
  if (!onPostgres) expect(filesWith(env.DATABASE_URL, "private")).toEqual([]);
});

sqliteOnly.each(["WAL", "DELETE"])(
  "history forget leaves no copy in the file or a later backup, under a running server, in journal mode %s",
  async (mode) => {
    const location = await newDatabase();
    await plainSql(location, `PRAGMA journal_mode = ${mode}`);
    await plainSql(
      location,
      `CREATE TABLE note (id integer PRIMARY KEY, title text UNIQUE, body text);
       CREATE TABLE bare (line text); INSERT INTO bare (rowid, line) VALUES (7, 'kept')`,
    );
    const server = await serve([location, "--history"]);
    const run = (...parameters) => savequery([...parameters, "--database", location]);
    for (let turn = 1; turn <= 20; turn++)
      await server.save("note", [
        { ...(turn > 1 && { id: 1 }), title: `hunter2 ${turn}`, body: "hunter2 ".repeat(turn * 60) },
        { title: `other ${turn}` },
      ]);
    await plainSql(location, "ANALYZE; DELETE FROM note WHERE id = 1");
    expect(filesWith(location, "hunter2")).not.toEqual([]);

    expect(await run("history", "forget", "note", "1")).toMatchObject({ code: 0 });
    expect((await run("backup", `${location}.copy`)).code).toBe(0);
    await server.save("note", { title: "Still served" });
    expect(filesWith(location, "hunter2")).toEqual([]);
    expect((await server.changes("note")).changes).toHaveLength(21);
    expect(await plainSql(location, "SELECT rowid, line FROM bare")).toEqual([{ rowid: 7, line: "kept" }]);
    expect(await plainSql(location, "PRAGMA index_list(bare)")).toEqual([]);
  },
);

sqliteOnly("history forget says when a reader keeps it from emptying the WAL, and a second run finishes", async () => {
  const location = await newDatabase();
  const cwd = folderWith({ "ormconfig.js": configWith("{ history: true, limits: { lockMs: 300 } }") });
  const options = { cwd, env: { DATABASE_URL: location } };
  const server = await serve([], options);
  await server.save("Article", { title: "hunter2" });
  await server.post("delete/Article", { where: { id: 1 } }).expect(200);
  const reader = new Sqlite(location).exec("BEGIN; SELECT * FROM article");
  const forget = () => savequery(["history", "forget", "Article", "1"], options);
  expect(await forget()).toMatchObject({ code: 1, stderr: expect.stringContaining("run this again") });
  reader.close();
  expect(filesWith(location, "hunter2")).not.toEqual([]);
  await forget();
  expect(filesWith(location, "hunter2")).toEqual([]);
});

test("history detach lets plain SQL drop a column, and the next start catches up", async () => {
  const location = await newDatabase();
  await plainSql(
    location,
    "CREATE TABLE note (id integer PRIMARY KEY, body text, old text); INSERT INTO note VALUES (1, 'a', 'x')",
  );
  await (await serve([location, "--history"])).stop();
  expect((await savequery(["history", "detach", "--database", location])).code).toBe(0);
  await plainSql(location, "ALTER TABLE note DROP COLUMN old; UPDATE note SET body = 'b'");
  const { changes } = await (await serve([location, "--history"])).changes("note");
  expect(pluck(changes, "after")).toEqual([
    { id: 1, body: "a" },
    { id: 1, body: "b" },
  ]);
});

sqliteOnly("backup copies a database whole while it is being written", async () => {
  const cwd = folderWith();
  const server = await serve([], { cwd });
  const article = { title: "T", comments: [{ comment: "1" }, { comment: "2" }] };
  await server.save("Article", Array(500).fill(article));
  let finished = false;
  const backup = savequery(["backup", "copy.sqlite"], { cwd }).finally(() => (finished = true));
  while (!finished) await server.save("Article", article);
  expect((await backup).code).toBe(0);

  const copy = await startApi({}, { history: true }, join(cwd, "copy.sqlite"));
  const counts = pluck(await copy.list("article", { find: [{ n: { count: "comment" } }] }), "n");
  expect([counts.length >= 500, new Set(counts)]).toEqual([true, new Set([2])]);
  expect(await copy.sql("PRAGMA integrity_check")).toEqual([{ integrity_check: "ok" }]);
  expect(await savequery(["backup", "copy.sqlite"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("already exists"),
  });
});
