import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import request from "supertest";
import { callerOf } from "../support/api";
import { folderWith, serve } from "../support/cli";
import { plainSql } from "../support/database";

const root = join(__dirname, "../..");
const run = (cwd, file, ...parameters) =>
  execFileSync(file, parameters, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const minutes = 60_000;
const packed = folderWith();
const tarball = () => join(packed, readdirSync(packed)[0]);
beforeAll(() => void run(root, "npm", "pack", "--loglevel=warn", "--pack-destination", packed), 10 * minutes);

/** Gives an application its packages, and better-sqlite3 as this checkout has compiled it, which saves minutes. */
function preinstall(cwd, ...packages) {
  const driver = "node_modules/better-sqlite3";
  const { version } = jest.requireActual(join(root, driver, "package.json"));
  run(cwd, "npm", "install", "--ignore-scripts", `better-sqlite3@${version}`, ...packages);
  cpSync(join(root, driver, "build"), join(cwd, driver, "build"), { recursive: true });
}

const manifest = '{"allowScripts":{"better-sqlite3":true}}';

const usage = `
  import { createApi, Refusal, type ApiOptions } from "savequery";
  import { createClient } from "savequery/client";
  const options: ApiOptions = { history: true };
  // @ts-expect-error
  const mistake = () => createClient<{ Note: { id: number } }>({ url: "" }).query("Note", { find: ["di"] });
  console.log([createApi, Refusal, createClient, options, mistake].map((each) => typeof each).join());`;

test.each([
  ["npm pack's tarball", tarball],
  ["a git URL, as last committed", (cwd) => (preinstall(cwd), `git+file://${root}`)],
])(
  "installed from %s, it serves, and can be imported and required with its types",
  async (_, source) => {
    const cwd = folderWith({
      "package.json": manifest,
      "use.mts": usage,
      "use.cts": usage,
    });
    run(cwd, "npm", "install", source(cwd));
    expect(readdirSync(join(cwd, "node_modules/savequery")).filter((name) => name !== "node_modules")).toEqual([
      "LICENSE",
      "README.md",
      "dist",
      "package.json",
    ]);

    const server = await serve([], { cwd, command: ["npx", "--no", "savequery"] });
    const article = { id: 1, title: "New article", content: "The content" };
    expect(await server.save("Article", { title: "New article", content: "The content" })).toEqual(article);
    expect(await server.save("Article", { id: 1, comments: [{ comment: "This was awesome!" }] })).toEqual(article);
    expect(
      await server.query("Article", {
        find: ["id", "title", "content", { comments: ["id", "comment"] }],
        where: { id: 1 },
      }),
    ).toEqual({
      1: { ...article, comments: { 1: { id: 1, comment: "This was awesome!" } } },
    });
    await server.get("/console/main.js").expect(200);

    run(cwd, "npx", "--no", "--", "tsc", "--strict", "--module", "node20", "--skipLibCheck", "use.mts", "use.cts");
    for (const file of ["use.mjs", "use.cjs"])
      expect(run(cwd, process.execPath, file)).toBe("function,function,function,object,function\n");
  },
  30 * minutes,
);

test(
  "the project that init writes installs, compiles, serves and takes a token, with a database and without",
  async () => {
    const first = folderWith();
    const database = join(folderWith(), "shop.sqlite");
    await plainSql(database, 'CREATE TABLE "Note" (id integer PRIMARY KEY, text text)');
    for (const [cwd, ...parameters] of [[first], [folderWith(), database]]) {
      run(cwd, process.execPath, join(root, "dist/cli/main.js"), "init", ...parameters);
      // The tarball stands in for the registry's copy of this version.
      run(cwd, "npm", "pkg", "set", `dependencies.savequery=file:${tarball()}`);
      if (cwd === first) preinstall(cwd);
      else cpSync(join(first, "node_modules"), join(cwd, "node_modules"), { recursive: true, verbatimSymlinks: true });
      run(cwd, "npx", "--no", "--", "tsc");
      const token = run(cwd, "npx", "--no", "--", "savequery", "token", "--sub", "1", "--claim", "role=admin").trim();
      const server = await serve([], { cwd, command: ["npx", "--no", "savequery"], env: { DATABASE_URL: undefined } });
      expect(await server.with({ Authorization: `Bearer ${token}` }).save("Note", { text: "a" })).toMatchObject({
        id: 1,
        text: "a",
      });
      await server.post("query/Note", {}).expect(401);
    }
  },
  30 * minutes,
);

/** A NestJS application around the lines that the manual gives. */
function nestApp() {
  const section = readFileSync(join(root, "docs/your-data.md"), "utf8").split("### NestJS")[1];
  const [provider, main] = [...section.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  return readFileSync(join(__dirname, "nestApp.txt"), "utf8")
    .replace("// The manual's provider", provider)
    .replace("// The manual's main", main);
}

describe("installed into a NestJS application on TypeORM 0.3", () => {
  const compilerOptions = {
    strict: true,
    module: "node16",
    target: "es2022",
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    skipLibCheck: true,
  };
  const cwd = folderWith({
    "package.json": manifest,
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "app.ts": nestApp(),
    "use.cts": usage,
  });

  beforeAll(() => {
    const nest = ["common", "core", "platform-express", "platform-fastify", "typeorm"].map(
      (name) => `@nestjs/${name}@11`,
    );
    preinstall(
      cwd,
      ...nest,
      "typeorm@0.3",
      "class-transformer@0.5",
      "class-validator@0.14",
      "typescript@5",
      "@types/node@20",
    );
    run(cwd, "npm", "install", tarball());
    run(cwd, "npx", "--no", "--", "tsc");
  }, 30 * minutes);

  test("nothing that is shared has a second copy", () => {
    const shared = ["better-sqlite3", "class-transformer", "class-validator", "pg", "reflect-metadata", "typeorm"];
    const found = JSON.parse(run(cwd, "npm", "query", shared.map((name) => `#${name}`).join()));
    expect(found.map(({ location }) => location).sort()).toEqual(shared.map((name) => `node_modules/${name}`));
    expect(found.find(({ name }) => name === "typeorm").version).toMatch(/^0\.3\./);
  });

  test.each(["Express", "Fastify"])("the manual's lines mount it on %s", async (PLATFORM) => {
    const app = await serve([], { cwd, command: [process.execPath, "app.js"], env: { PLATFORM } });
    const as = (name) => callerOf(`${app.url}/data`, { "X-Name": name });
    const stream = await fetch(`${app.url}/data/api/1/changes/Account`, { headers: { "X-Name": "bob" } });

    // This is more than either platform's own parser takes.
    const account = { email: "ann@example.com", password: "x".repeat(2_000_000) };
    expect(await as("ann").save("Account", account)).toEqual({ id: 1, email: account.email });
    expect(await as("bob").list("Account")).toEqual([{ id: 1, email: account.email }]);
    expect(await as("ann").refusal("save/Account", { email: "ann", password: "" })).toEqual([400, "invalid email"]);
    expect(await as("bob").refusal("save/Account", account)).toEqual([403, "forbidden"]);
    for (const name of ["", "banned"])
      expect(await as(name).refusal("query/Account", {})).toEqual([401, "unauthenticated"]);
    await as("").get("/").expect("Content-Type", /html/).expect(200);
    await request(app.url).post("/echo").send({ own: "route" }).expect(201, { own: "route" });

    const reader = stream.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = ""; !text.includes(account.email);) {
      const { value, done } = await reader.read();
      expect(done).toBe(false);
      text += value;
    }
    // The stream is still open, and must not hold up the shutdown.
    expect((await app.stop()).stderr).toBe("");
    expect((await reader.read()).done).toBe(true);
  });
});
