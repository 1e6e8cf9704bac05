import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { folderWith, savequery, serve } from "../../support/cli";
import { newDatabase, plainSql } from "../../support/database";

const root = join(__dirname, "../../..");

/** A new project, with this checkout's packages in place of an install. */
async function project(parameters, files = {}) {
  const options = { cwd: folderWith(files), env: { DATABASE_URL: undefined } };
  const result = await savequery(["init", ...parameters], options);
  mkdirSync(join(options.cwd, "node_modules"));
  symlinkSync(join(root, "node_modules/typeorm"), join(options.cwd, "node_modules/typeorm"));
  const token = async (...flags) => (await savequery(["token", ...flags], options)).stdout.trim();
  return { ...result, options, token };
}

const bearer = (token) => ({ Authorization: `Bearer ${token}` });

test("init writes a project that serves, and token signs for it", async () => {
  const { options, token } = await project([]);
  const server = await serve([], options);
  const signed = await token("--sub", "1", "--claim", "role=admin", "--claim", "level=3", "--claim", "zip=007");
  expect(decodeJwt(signed)).toMatchObject({ sub: "1", role: "admin", level: 3, zip: "007" });
  expect(await server.with(bearer(signed)).save("Note", { text: "a" })).toEqual({
    id: 1,
    text: "a",
    done: false,
    ownerId: "1",
  });
  await server.post("query/Note", {}).expect(401);
  expect(server.output.stdout).toContain('query/Note -H "Authorization: Bearer $TOKEN"');
  expect((await savequery(["init"], options)).stderr).toContain("has a config already");
});

test("for a database, it writes rules for its tables, and overwrites nothing", async () => {
  const database = await newDatabase();
  await plainSql(database, 'CREATE TABLE "my ""pets""" (id int PRIMARY KEY)');
  const { options, token, stdout } = await project([database], { "package.json": "{}" });
  expect([stdout.includes("Kept your package.json"), readFileSync(join(options.cwd, "package.json"), "utf8")]).toEqual([
    true,
    "{}",
  ]);
  const server = await serve([], options);
  const type = encodeURIComponent('my "pets"');
  await server
    .with(bearer(await token("--sub", "1")))
    .post(`save/${type}`, { id: 1 })
    .expect(403);
  await server
    .with(bearer(await token("--sub", "1", "--claim", "role=admin")))
    .post(`save/${type}`, { id: 1 })
    .expect(200);
});

test("a database that is not there, or a config with no secret, is an error that leaves nothing", async () => {
  const cwd = folderWith();
  expect((await savequery(["init", "none.sqlite"], { cwd })).stderr).toContain("There is no database file");
  expect((await savequery(["token", "--sub", "1"], { cwd })).stderr).toContain("the config has none");
  expect(readdirSync(cwd)).toEqual([]);
});
