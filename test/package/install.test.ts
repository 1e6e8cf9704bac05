import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { folderWith, serve } from "../support/cli";

const root = join(__dirname, "../..");
const run = (cwd, file, ...parameters) =>
  execFileSync(file, parameters, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

function tarball() {
  const folder = folderWith();
  run(root, "npm", "pack", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
}

const usage = `
  import { createApi, Refusal, type ApiOptions } from "savequery";
  import { createClient } from "savequery/client";
  const options: ApiOptions = { history: true };
  // @ts-expect-error
  const mistake = () => createClient<{ Note: { id: number } }>({ url: "" }).query("Note", { find: ["di"] });
  console.log([createApi, Refusal, createClient, options, mistake].map((each) => typeof each).join());`;

test.each([
  ["npm pack's tarball", tarball],
  ["a git URL, as last committed", () => `git+file://${root}`],
])(
  "installed from %s, it serves, and can be imported and required with its types",
  async (_, source) => {
    const cwd = folderWith({
      "package.json": '{"allowScripts":{"better-sqlite3":true}}',
      "use.mts": usage,
      "use.cts": usage,
    });
    run(cwd, "npm", "install", source());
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
  1_800_000,
);
