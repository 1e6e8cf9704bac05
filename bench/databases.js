const { execFileSync } = require("node:child_process");
const { copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const Sqlite = require("better-sqlite3");
const { Client } = require("pg");
const { cli } = require("./contestants");
const { article } = require("./work");

/** Servers run here, where there is no ormconfig for them to find. */
const folder = mkdtempSync(join(tmpdir(), "savequery-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

const plainConfig = join(folder, "plain.js");
writeFileSync(
  plainConfig,
  `exports.default = require(${JSON.stringify(join(__dirname, "../dist/articles"))}).builtInDataSource();`,
);

let count = 0;

function sqlite() {
  const name = () => join(folder, `${++count}.sqlite`);
  return {
    name: "SQLite",
    create: async () => name(),
    async copy(location) {
      const copy = name();
      copyFileSync(location, copy);
      return copy;
    },
    remove: async (location) => ["", "-wal", "-shm"].forEach((suffix) => rmSync(location + suffix, { force: true })),
    size: async (location) => statSync(location).size,
    run: async (location, sql) => new Sqlite(location).exec(sql).close(),
    settle: async () => undefined,
    async connect(location) {
      const connection = new Sqlite(location);
      return { rows: async (sql) => connection.prepare(sql).all(), close: async () => connection.close() };
    },
  };
}

async function postgres() {
  require("ts-node/register");
  const cluster = await require("../test/postgres/cluster.ts").startCluster();
  process.on("exit", cluster.remove);
  const nameOf = (location) => new URL(location).pathname.slice(1);
  async function run(location, sql) {
    const client = new Client(location);
    await client.connect();
    return client.query(sql).finally(() => client.end());
  }
  async function create(options = "") {
    await run(cluster.url, `CREATE DATABASE bench${++count} ${options}`);
    return cluster.url.replace(/postgres$/, `bench${count}`);
  }
  return {
    name: "PostgreSQL",
    create: () => create(),
    copy: (location) => create(`TEMPLATE ${nameOf(location)} STRATEGY FILE_COPY`),
    remove: (location) => run(cluster.url, `DROP DATABASE ${nameOf(location)} WITH (FORCE)`),
    size: async (location) =>
      Number((await run(location, "SELECT pg_database_size(current_database()) AS size")).rows[0].size),
    run,
    settle: (location) => run(location, "VACUUM ANALYZE"),
    async connect(location) {
      const client = new Client(location);
      await client.connect();
      return { rows: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
    },
  };
}

/** A new database of articles with ten comments each, loaded by `savequery seed`, and how long that took. */
async function seeded(database, articles, history) {
  const location = await database.create();
  const file = join(folder, "seed.jsonl");
  writeFileSync(
    file,
    Array.from({ length: articles }, (_, index) => JSON.stringify(article(index + 1, 10))).join("\n"),
  );
  const started = performance.now();
  const config = history ? [] : ["--config", plainConfig];
  execFileSync(process.execPath, [cli, "seed", file, "--type", "Article", ...config], {
    cwd: folder,
    env: { ...process.env, DATABASE_URL: location },
    stdio: "pipe",
  });
  const seconds = (performance.now() - started) / 1000;
  await database.settle(location);
  return { location, articles, seconds };
}

module.exports = { folder, plainConfig, seeded, databases: { sqlite, postgres } };
