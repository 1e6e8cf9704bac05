import { cpSync, existsSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { folderWith, savequery, serve } from "../../support/cli";
import { newDatabase, onPostgres, plainSql } from "../../support/database";

const suite = onPostgres ? describe.skip : describe;

const pet = `
  import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
  @Entity() export class Pet { @PrimaryGeneratedColumn() id!: number; @Column() name!: string; }`;
const schema = `new EntitySchema({ name: "Pet", columns: { id: { type: Number, primary: true, generated: true }, name: { type: String } } })`;
const imports = `import { DataSource } from "typeorm"; import { Pet } from "./src/Pet.js";`;
const options = (more = "") =>
  `{ type: "better-sqlite3", database: "pets.sqlite", synchronize: true, entities: [Pet], ${more} }`;
const source = (more = "") => `new DataSource(${options(more)})`;
const json = { type: "sqlite", database: "pets.sqlite", synchronize: true, entities: ["src/*.ts"] };
const esm = { "package.json": '{"type":"module"}' };
const pause = "await new Promise((resolve) => setTimeout(resolve, 200));";
const project = (files) => folderWith({ "src/Pet.ts": pet, ...files });
const ormconfig = (code) => ({ "ormconfig.ts": `${imports} ${code}` });

suite("a data-source file is served", () => {
  test.each([
    [
      "among other exports, none of which is called",
      ormconfig(`export const settings = ${options('database: "other.sqlite"')};
        export function reset() { process.exit(3); } export const AppDataSource = ${source()};`),
    ],
    ["as options from an async factory", ormconfig(`export const getConfig = async () => (${options()});`)],
    [
      "as NestJS's registerAs gives it",
      ormconfig(`export const db = Object.assign(() => (${options()}), { KEY: "db" });`),
    ],
    ["as options under export =", ormconfig(`export = ${options()};`)],
    ["as the promise of initialize()", ormconfig(`export default ${source()}.initialize();`)],
    [
      "from a list in ormconfig.json",
      { "ormconfig.json": JSON.stringify([{ name: "seed", type: "mysql", database: "x" }, json]) },
    ],
    [
      "with the type sqlite, and no sqlite3 package",
      ormconfig(`export default ${source('type: "sqlite", busyTimeout: 50')};`),
    ],
    [
      "with settings in .env, under those of the environment",
      {
        ".env": 'KIND=better-sqlite3\nFILE="pets.sqlite" # here\nPORT=none',
        ...ormconfig(`export default ${source("type: process.env.KIND, database: process.env.FILE")};`),
      },
    ],
    [
      "as an ES module with its own __dirname and require, that waits for its initialize()",
      {
        ...esm,
        "name.json": '"pets.sqlite"',
        ...ormconfig(`
          import { createRequire } from "node:module"; import { dirname } from "node:path"; import { fileURLToPath } from "node:url";
          const __filename = fileURLToPath(import.meta.url), __dirname = dirname(__filename), require = createRequire(import.meta.url);
          if ("import.meta".length !== 11) throw new Error("A text was changed");
          export const db = ${source('database: require("./name.json"), entities: [__dirname + "/src/*.ts"]')};
          await db.initialize();`),
      },
    ],
    [
      "when its imports wait, in a cycle, and a package can only be imported",
      {
        ...esm,
        "node_modules/vault/package.json": '{"type":"module","exports":{"import":"./index.js"}}',
        "node_modules/vault/index.js": 'export default await Promise.resolve("pets");',
        "secret.ts": `import name from "vault"; import "./ormconfig.js"; ${pause} export const file = name + ".sqlite";`,
        "settings.ts": 'export * from "./secret.js";',
        ...ormconfig(`import { file } from "./settings.js"; export default ${source("database: file")};`),
      },
    ],
    [
      "as JavaScript modules, with a pattern for built files",
      {
        ...esm,
        "dist/pet.js": `import { EntitySchema } from "typeorm"; export default { Pet: ${schema} };`,
        "ormconfig.mjs": `import orm from "typeorm"; ${pause}
          export default new orm.DataSource(${JSON.stringify({ ...json, entities: ["dist/**/*.js"] })});`,
      },
    ],
    [
      "with baseUrl and paths from a tsconfig that is extended",
      {
        "tsconfig.json": '{ "extends": "./base.json" }',
        "base.json": '{ "compilerOptions": { "baseUrl": ".", "paths": { "@db/*": ["src/*"] } } }',
        "src/all.ts": 'export { Pet } from "@db/Pet";',
        "ormconfig.ts": `import { Pet } from "src/all"; export default ${options()};`,
      },
    ],
  ])("%s", async (_, files) => {
    const cwd = project(files);
    const server = await serve([], { cwd });
    expect(await server.save("Pet", { name: "Rex" })).toEqual({ id: 1, name: "Rex" });
    expect((await server.stop()).code).toBe(0);
    expect(await plainSql(join(cwd, "pets.sqlite"), "SELECT name FROM pet")).toEqual([{ name: "Rex" }]);
  });

  test("after the seed that it chains on initialize(), whose logs stay out of printed types", async () => {
    const cwd = project(
      ormconfig(`export const db = ${source('entities: ["src/*.ts"]')};
        db.initialize().then(async () => { ${pause} await db.manager.save(Pet, { id: 1, name: "Seeded" }); console.log("Ready"); }).catch(console.log);`),
    );
    expect(await (await serve([], { cwd })).list("Pet")).toEqual([{ id: 1, name: "Seeded" }]);
    const { stdout, stderr } = await savequery(["types"], { cwd });
    expect([stdout.includes("interface Pet"), stdout.includes("Ready"), stderr]).toEqual([true, false, "Ready\n"]);
  });

  test("with bare columns of imported enums and aliases, and entities that import each other", async () => {
    const cwd = project({
      "kinds.ts": `export enum Kind { Dog = "dog" } export enum Size { Small, Big } export type Mood = "calm" | "wild";`,
      "src/Owner.ts": `import * as orm from "typeorm"; import { Pet } from "./Pet";
        @orm.Entity() export class Owner { @orm.PrimaryGeneratedColumn() id: number; @orm.OneToMany(() => Pet, (pet) => pet.owner) pets: Pet[]; }`,
      "src/Pet.ts": `import { Kind, Size, type Mood } from "../kinds"; import { Owner } from "./Owner"; import { ManyToOne } from "typeorm";
        ${pet.replace("name!: string;", "kind: Kind; @Column() size: Size; @Column() mood: Mood; @ManyToOne(() => Owner) owner: Owner;")}`,
      "ormconfig.json": JSON.stringify(json),
    });
    const values = { kind: "dog", size: 1, mood: "calm" };
    expect(await (await serve([], { cwd })).save("Pet", { ...values, owner: {} })).toMatchObject(values);
  });

  test("with the application's own copies of the libraries", async () => {
    const cwd = project({
      "src/Pet.ts": `import { Exclude } from "class-transformer"; import { IsNotEmpty } from "class-validator";
        ${pet.replace("name!: string;", "@IsNotEmpty() name: string; @Column() @Exclude() password: string;")}`,
      ...ormconfig(`console.log(require.resolve("class-validator")); export default ${source()};`),
    });
    const modules = join(__dirname, "../../../node_modules");
    for (const name of ["class-transformer", "class-validator"])
      for (const part of ["package.json", "cjs"])
        cpSync(join(modules, name, part), join(cwd, "node_modules", name, part), { recursive: true });
    for (const name of ["validator", "libphonenumber-js"])
      symlinkSync(join(modules, name), join(cwd, "node_modules", name));
    const server = await serve([], { cwd });
    expect(server.output.stdout).toContain(join(realpathSync(cwd), "node_modules/class-validator"));
    expect(await server.save("Pet", { name: "Rex", password: "secret" })).toEqual({ id: 1, name: "Rex" });
    expect(await server.refusal("save/Pet", { name: "", password: "secret" })).toEqual([400, "invalid name"]);
  });

  test("from another folder, with its project's .env and patterns", async () => {
    const folder = project({
      "package.json": "{}",
      ".env": "FILE=:memory:",
      "db/source.js": `module.exports = { ...${JSON.stringify(json)}, database: process.env.FILE };`,
    });
    expect((await savequery(["types", "--config", join(folder, "db/source.js")])).stdout).toContain("interface Pet");
  });
});

test("the built-in model leaves alone the database that an application's .env names", async () => {
  const cwd = folderWith({ ".env": "DATABASE_URL=theirs.sqlite" });
  expect(await savequery(["types"], { cwd, env: { DATABASE_URL: undefined } })).toMatchObject({ code: 0 });
  expect(existsSync(join(cwd, "theirs.sqlite"))).toBe(false);
});

suite("a file that cannot be served gets one line with the cure", () => {
  test.each([
    ['type "mysql": use "better-sqlite3" or "postgres"', ormconfig(`export default ${source('type: "mysql"')};`)],
    ["set it in the environment or in .env", ormconfig(`export default ${source("type: process.env.UNSET")};`)],
    ["build them first", { "ormconfig.json": JSON.stringify({ ...json, entities: ["dist/*.js"] }) }],
    ["has TypeORM 0.2.45", { "node_modules/typeorm/package.json": '{"version":"0.2.45"}', "ormconfig.json": "{}" }],
    ["a function that takes nothing", ormconfig(`export default (settings) => ${source()};`)],
    ["No vault", ormconfig(`${pause} throw new Error("No vault");`)],
    [
      "No seed",
      ormconfig(`export const db = ${source()}; db.initialize().then(() => { throw new Error("No seed"); });`),
    ],
    ["Cannot open", ormconfig(`export const db = ${source('database: "src"')}; db.initialize().catch(() => {});`)],
    [
      'as in @Column("text")',
      { "src/Pet.ts": pet.replace("string", "object"), "ormconfig.json": JSON.stringify(json) },
    ],
  ])("%s", async (message, files) => {
    const { code, stderr } = await savequery(["serve"], { cwd: project(files) });
    expect([code, stderr.trim().split("\n")]).toEqual([1, [expect.stringContaining(message)]]);
  });
});

test("a database beside --config takes the place of the config's own, and is never dropped", async () => {
  const location = await newDatabase();
  await plainSql(location, "CREATE TABLE kept (id integer); INSERT INTO kept VALUES (7)");
  const cwd = project(ormconfig(`export const db = ${source("dropSchema: true")}; db.initialize();`));
  for (const flags of [[location], ["--database", location]]) {
    const server = await serve([...flags, "--config", "ormconfig.ts"], { cwd });
    await server.save("Pet", { name: "Rex" });
    await server.stop();
  }
  expect(await plainSql(location, "SELECT id FROM pet UNION SELECT id FROM kept ORDER BY id")).toEqual([
    { id: 1 },
    { id: 2 },
    { id: 7 },
  ]);
  expect(existsSync(join(cwd, "pets.sqlite"))).toBe(false);
});

suite("flags", () => {
  test("--include and --exclude take commas and repeats, and add to what the config excludes", async () => {
    const location = await newDatabase();
    await plainSql(location, [..."abcde"].map((name) => `CREATE TABLE ${name} (id integer PRIMARY KEY)`).join(";"));
    const cwd = folderWith({
      "db.js": 'module.exports = { default: { type: "postgres", host: "" }, api: { exclude: ["a"] } };',
    });
    const flags = ["--config", "db.js", "--include", "a, b", "--include", "c,d", "--exclude", "c"];
    const { stdout } = await savequery(["types", location, ...flags], { cwd });
    expect(stdout.match(/(?<=interface )\w\b/g)).toEqual(["B", "D"]);
  });

  test("--origin lets the pages of each origin call", async () => {
    const server = await serve(["--origin", "http://localhost:5173/", "--origin", "https://app.test"]);
    const statusFrom = async (Origin) => (await server.with({ Origin }).post("query/Article", {})).status;
    const origins = ["http://localhost:5173", "https://app.test", "https://other.test"];
    expect(await Promise.all(origins.map(statusFrom))).toEqual([200, 200, 403]);
  });

  test.each([
    [["--origin", "localhost:5173"], "An origin is"],
    [["--include", "a,,b"], "Give names"],
    [["a.sqlite", "--database", "b.sqlite"], "Give the database once"],
  ])("%j is refused", async (flags, message) => {
    expect(await savequery(["serve", ...flags])).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  });
});
