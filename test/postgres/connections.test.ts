import { execFileSync } from "node:child_process";
import { chownSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as pg from "pg";
import { articleSchema } from "../../src/articles";
import { locate } from "../../src/database/locate";
import { openDatabase } from "../../src/database/open";
import { withDefaults } from "../../src/service/options";
import { pluck, serveExisting, startApi, until } from "../support/api";
import { folderWith, savequery, serve } from "../support/cli";
import { atEnd, newDatabase, plainSql } from "../support/database";
import { startCluster } from "./cluster";

const times = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => run(index)));

let cluster;
let databases = 0;

/** A cluster that offers TLS with a self-signed certificate, and asks the role `guarded` for a password. */
beforeAll(async () => {
  cluster = await startCluster({ settings: ["max_locks_per_transaction = 10", "max_connections = 40"] });
  atEnd(cluster.remove);
  const [key, certificate, access] = ["server.key", "server.crt", "pg_hba.conf"].map((name) =>
    join(cluster.data, name),
  );
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"];
  execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], { stdio: "ignore" });
  chownSync(key, statSync(access).uid, statSync(access).gid);
  writeFileSync(access, `host all guarded 127.0.0.1/32 scram-sha-256\n${readFileSync(access, "utf8")}`);
  await plainSql(cluster.url, "CREATE ROLE savequery LOGIN; CREATE ROLE guarded LOGIN PASSWORD '50%off'");
  await plainSql(cluster.url, "ALTER SYSTEM SET ssl = on");
  await plainSql(cluster.url, "SELECT pg_reload_conf()");
  await until(async () => (await plainSql(cluster.url, "SHOW ssl"))[0].ssl === "on");
});

async function ownedBy(username) {
  const name = `database_${++databases}`;
  await plainSql(cluster.url, `CREATE DATABASE ${name} OWNER ${username}`);
  return Object.assign(new URL(cluster.url), { username, password: "50%25off", pathname: name }).href;
}

describe("a role named savequery", () => {
  async function saveAndStop(schema, url) {
    const api = await startApi(schema, { history: true }, url);
    await api.save("Article", { title: "kept" });
    const titles = pluck(await api.list("Article"), "title");
    await api.close();
    return { titles, logs: pluck(api.logs, "message").join() };
  }
  const schemasOf = async (url, table) =>
    pluck(await plainSql(url, `SELECT schemaname FROM pg_tables WHERE tablename = '${table}'`), "schemaname");

  test.each([
    ["migrations", articleSchema],
    ["synchronize", { entities: articleSchema.entities }],
  ])("finds its data after a restart, with %s", async (_, schema) => {
    const url = await ownedBy("savequery");
    await saveAndStop(schema, url);
    const { titles, logs } = await saveAndStop(schema, url);
    expect([titles, await schemasOf(url, "article")]).toEqual([["kept", "kept"], ["public"]]);
    expect(logs).toContain("ALTER ROLE savequery SET search_path");
  });

  test("has a later migration's plain SQL make its tables beside the others", async () => {
    class AddTags {
      name = "AddTags1800000000000";
      up = (runner) => runner.query("CREATE TABLE tag (id integer)");
    }
    const url = await ownedBy("savequery");
    await saveAndStop(articleSchema, url);
    await saveAndStop({ ...articleSchema, migrations: [...articleSchema.migrations, AddTags] }, url);
    expect(await schemasOf(url, "tag")).toEqual(["public"]);
  });

  test("keeps its tables in a schema of that name that the owner made", async () => {
    const url = await ownedBy("savequery");
    await plainSql(url, "CREATE SCHEMA savequery");
    await saveAndStop(articleSchema, url);
    const { titles } = await saveAndStop(articleSchema, url);
    expect([titles, await schemasOf(url, "article")]).toEqual([["kept", "kept"], ["savequery"]]);
  });

  test("is told what to do about two sets of tables, and that works", async () => {
    const url = await ownedBy("savequery");
    await saveAndStop(articleSchema, url);
    await plainSql(url, "CREATE TABLE savequery.article (LIKE public.article)");
    await expect(startApi(articleSchema, {}, url)).rejects.toThrow(/both hold the tables article.*ALTER ROLE/);
    await plainSql(url, `ALTER ROLE savequery IN DATABASE database_${databases} SET search_path = public`);
    expect((await saveAndStop(articleSchema, url)).titles).toEqual(["kept", "kept"]);
  });
});

describe("prepared statements", () => {
  test("queries that went out together while their table was locked are all 503", async () => {
    const api = await serveExisting("CREATE TABLE note (id integer PRIMARY KEY)");
    // Requests over HTTP cannot be made to arrive in the same turn of the event loop.
    const { reader, close } = await openDatabase(api.dataSource, withDefaults({ lockMs: 300 }), false);
    atEnd(close);
    const ask = () =>
      reader.rows("SELECT FROM note WHERE id = $1", [1]).then(
        () => 200,
        (error) => error.status,
      );
    for (let turn = 0; turn < 20; turn++) await ask();
    const owner = new pg.Client(api.location);
    await owner.connect();
    await owner.query("BEGIN; LOCK note");
    const statuses = await times(24, ask).finally(() => owner.end());
    expect([new Set(statuses), await ask()]).toEqual([new Set([503]), 200]);
  });

  test("a change of a column's type fails no read and no write", async () => {
    const api = await serveExisting("CREATE TABLE note (id integer PRIMARY KEY, code uuid)");
    const code = "00000000-0000-4000-8000-000000000000";
    const saveAndFind = async (id) => {
      await api.save("note", { id, code });
      return pluck(await api.list("note", { where: { code } }));
    };
    await saveAndFind(1);
    await api.sql("ALTER TABLE note ALTER code TYPE text, ALTER id TYPE bigint");
    expect(await saveAndFind(2)).toEqual([1, 2]);
  });
});

describe("the operator is told the cause", () => {
  const logged = (api) => api.logs.map(({ error }) => error?.message).join();
  const startUp = async (parameters, options = {}) => (await savequery(["types", ...parameters], options)).stderr;

  test("of a login that is refused while serving, without the password", async () => {
    const api = await startApi(articleSchema, {}, await ownedBy("guarded"));
    await plainSql(cluster.url, "ALTER ROLE guarded PASSWORD 'another'");
    await plainSql(
      cluster.url,
      "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'guarded'",
    );
    const answers = await times(3, () => api.post("query/Article", {}).expect(503));
    await plainSql(cluster.url, "ALTER ROLE guarded PASSWORD '50%off'");
    expect(logged(api)).toContain('password authentication failed for user "guarded"');
    expect(JSON.stringify(api.logs)).not.toMatch(/50%(25)?off/);
    expect(pluck(answers, "text").join()).not.toContain("guarded");
  });

  test("of a missing grant, while serving and at start-up", async () => {
    const url = await ownedBy("guarded");
    const api = await startApi(articleSchema, {}, url);
    await api.sql(
      `REVOKE INSERT ON article FROM guarded; REVOKE CREATE ON DATABASE database_${databases} FROM guarded`,
    );
    await api.post("save/Article", { title: "a" }).expect(403);
    expect(logged(api)).toContain("permission denied for table article");
    await expect(serve([], { env: { DATABASE_URL: url } })).rejects.toThrow("permission denied for database");
  });

  test("of too few locks", async () => {
    const api = await startApi(articleSchema, {}, await ownedBy("postgres"));
    await api.sql(`CREATE FUNCTION hoard() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN PERFORM pg_advisory_xact_lock(n) FROM generate_series(1, 100000) n; RETURN NEW; END';
      CREATE TRIGGER hoard BEFORE INSERT ON article FOR EACH ROW EXECUTE FUNCTION hoard()`);
    await api.post("save/Article", { title: "a" }).expect(503, /locks/);
    expect(logged(api)).toContain("max_locks_per_transaction");
  });

  test.each(["#", "/", "?"])("of a password of digits and %s, which would pass for a port", async (mark) => {
    const { host } = new URL(cluster.url);
    const url = `postgres://${host}${mark}off@${host}/postgres`;
    expect(() => locate(url)).toThrow("cannot be read");
    await expect(startApi({ url }, {}, cluster.url)).rejects.toThrow("cannot be read");
  });

  test("of a self-signed certificate, with a cure that works", async () => {
    const url = await ownedBy("postgres");
    await plainSql(url, "CREATE TABLE note (id integer PRIMARY KEY)");
    expect(await startUp(["--database", `${url}?sslmode=require`])).toMatch(/self.signed.*sslmode=no-verify/);
    await (await startApi({}, {}, `${url}?sslmode=no-verify`)).post("query/note", {}).expect(200);
  });

  test.each(["50%off", "a#off", "a/off"])("of the password %s in a URL, which is not repeated", async (password) => {
    const url = cluster.url.replace("postgres@", `guarded:${password}@`);
    const config = `exports.default = new (require("typeorm").DataSource)({ type: "postgres", url: "${url}" });`;
    const cwd = folderWith({ "ormconfig.js": config });
    for (const message of [await startUp(["--database", url]), await startUp([], { cwd })]) {
      expect(message).toContain("write % as %25");
      expect(message).not.toContain(password);
    }
  });
});

test.each(["postgres://ann@/db?host=/run", "postgres://db:5432/db?user=ann@db", "postgres://ann:a@b@db/db"])(
  "the URL %s is taken as it is",
  (url) => expect(locate(url)).toMatchObject({ url }),
);

test("TypeORM may use a native client, which has no socket of Node's", async () => {
  function NativeClient(options) {
    const client = new pg.Client(options);
    const passed = ["connect", "query", "end", "on", "once", "removeListener"];
    passed.forEach((name) => (this[name] = client[name].bind(client)));
    this._queryable = true;
  }
  class NativePool extends pg.Pool {
    constructor(options) {
      super({ Client: NativeClient, ...options });
    }
  }
  const native = { nativeDriver: {}, driver: { native: { Pool: NativePool } } };
  const api = await startApi({ ...articleSchema, ...native }, {}, await newDatabase());
  await api.save("Article", { title: "a" });
  expect(pluck(await api.list("Article"), "title")).toEqual(["a"]);
});
