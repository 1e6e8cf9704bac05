import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { folderWith, serve } from "../../support/cli";
import { atEnd } from "../../support/database";

const root = join(__dirname, "../../..");
const readme = readFileSync(join(root, "README.md"), "utf8");
const [entities, client] = [...readme.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);

const config = `
  import { DataSource } from "typeorm";
  import { Article, Comment } from "./entities";
  export default new DataSource({
    type: "better-sqlite3", database: "app.sqlite", entities: [Article, Comment], synchronize: true,
  });`;

test("the README's client compiles, and on the README's entities prints what its comments say", async () => {
  const cwd = folderWith({ "package.json": '{"type":"module"}', "entities.ts": entities, "ormconfig.ts": config });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(root, join(cwd, "node_modules/savequery"));
  symlinkSync(join(root, "node_modules/typeorm"), join(cwd, "node_modules/typeorm"));
  const { url } = await serve(["--history"], { cwd });

  writeFileSync(join(cwd, "client.ts"), client.replace("http://127.0.0.1:3000", url));
  const flags = "--strict --module preserve --target es2022 --experimentalDecorators --skipLibCheck".split(" ");
  const tsc = spawnSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags, "client.ts"], { cwd });
  expect([String(tsc.stdout), tsc.status]).toEqual(["", 0]);

  const child = spawn(process.execPath, ["client.js"], { cwd, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "close");
  atEnd(() => (child.kill(), ended));
  const expected = [...client.matchAll(/console\.log.*; \/\/ (.*)/g)].map(([, line]) => line);
  const printed = [];
  for await (const line of createInterface(child.stdout)) if (printed.push(line) === expected.length) break;
  expect(printed).toEqual(expected);
});

test("the README links every page of the manual", () => {
  const pages = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
  expect(pages.filter((name) => !readme.includes(`](docs/${name})`))).toEqual([]);
});
