import { setTimeout as pause } from "node:timers/promises";
import { Client } from "pg";
import { pluck, until } from "../support/api";
import { folderWith, serve } from "../support/cli";
import { atEnd, newDatabase, plainSql } from "../support/database";
import { follow } from "../support/follow";
import { startCluster } from "./cluster";

const times = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => run(index)));

const counters = (connection) => ({
  cwd: folderWith({
    "ormconfig.js": `
      const { DataSource, EntitySchema } = require("typeorm");
      const columns = { id: { type: "int", primary: true, generated: true }, name: { type: "text", unique: true }, value: { type: "int", default: 0 }, version: { type: "int", version: true } };
      exports.default = new DataSource({ type: "postgres", ...${JSON.stringify(connection)}, synchronize: true, entities: [new EntitySchema({ name: "Counter", columns })] });
      exports.api = { history: true };`,
  }),
});

async function ownCluster(options?) {
  const cluster = await startCluster(options);
  atEnd(cluster.remove);
  return cluster;
}

test("200 racing $adds through two servers lose none, and a stock under $if never goes below zero", async () => {
  const options = counters({ url: await newDatabase() });
  const servers = await times(2, () => serve([], options));
  const add = (n, $add, more = {}) =>
    servers[n % 2].post("save/Counter", { $match: ["name"], name: "a", value: { $add }, ...more });
  expect(pluck(await times(200, (n) => add(n, 1)), "text").filter((text) => text.includes("errors"))).toEqual([]);
  expect(pluck(await servers[0].list("Counter"), "value")).toEqual([200]);
  const sales = await times(50, (n) => add(n, -7, { $if: { value: { gte: 7 } } }));
  expect([sales.filter(({ ok }) => ok).length, pluck(await servers[0].list("Counter"), "value")]).toEqual([28, [4]]);
});

test("servers that start at the same moment agree under racing upserts, version checks and deadlocks", async () => {
  const options = counters({ url: await newDatabase() });
  const servers = await times(3, () => serve([], options));
  const names = ["a", "b", "c", "d"];
  const upserts = await times(24, (n) =>
    servers[n % 3].save(
      "Counter",
      (n % 2 ? names : names.toReversed()).map((name) => ({ $match: ["name"], name })),
    ),
  );
  expect(new Set(pluck(upserts.flat())).size).toBe(4);

  const increment = async (server) => {
    const [{ id, value, version }] = await server.list("Counter", { where: { name: "a" } });
    const { status } = await server.post("save/Counter", { id, value: value + 1, version });
    return status === 409 ? increment(server) : expect(status).toBe(200);
  };
  await times(30, (n) => increment(servers[n % 3]));
  expect(await servers[0].list("Counter", { find: ["value", "version"], where: { name: "a" } })).toEqual([
    { value: 30, version: 31 },
  ]);

  const crossing = (order, value) =>
    order.map((name) => ({ save: "Counter", body: { $match: ["name"], name, value } }));
  await times(4, (n) => servers[n % 3].post("batch", crossing(n % 2 ? ["b", "c"] : ["c", "b"], n)).expect(200));
  expect(new Set(pluck(await servers[0].list("Counter", { where: { name: { in: ["b", "c"] } } }), "value")).size).toBe(
    1,
  );
});

test("a streaming replica serves reads, but never a write's answer or a point that it lacks", async () => {
  const primary = await ownCluster();
  const replica = await ownCluster({ primary });
  const server = await serve(
    [],
    counters({ replication: { master: { url: primary.url }, slaves: [{ url: replica.url }] } }),
  );
  await server.save("Counter", { name: "a" });
  await until(async () => (await server.post("query/Counter", {})).text.includes('"a"'));

  await plainSql(replica.url, "SELECT pg_wal_replay_pause()");
  await until(
    async () => (await plainSql(replica.url, "SELECT pg_get_wal_replay_pause_state() AS state"))[0].state === "paused",
  );
  const { body, headers } = await server.post("save/Counter", { id: 1, value: 5 });
  const values = async (query = {}) => pluck(await server.list("Counter", query), "value");
  expect([body.value, await values(), await values({ asOf: headers["transaction-id"] })]).toEqual([5, [0], [5]]);

  replica.stop();
  expect(await values()).toEqual([5]);
});

test("a crash of PostgreSQL under load gives 503, loses no acknowledged write, and mends by itself", async () => {
  const cluster = await ownCluster();
  const server = await serve([], { env: { DATABASE_URL: cluster.url } });
  const stream = await follow(server.url, "Article");
  const acknowledged = [];
  const statuses = new Set();
  let running = true;
  const load = times(8, async (writer) => {
    for (let turn = 0; running && turn < 20_000; turn++) {
      const title = `${writer} ${turn}`;
      const { status } = await server.post("save/Article", { title, comments: [{ comment: "1" }, { comment: "2" }] });
      statuses.add(status);
      if (status === 200) acknowledged.push(title);
    }
  });
  try {
    await until(() => acknowledged.length > 100);
    cluster.stop();
    await server
      .get("/health")
      .expect(503, /unavailable/)
      .expect("Retry-After", "1");
    await server.post("query/Article", {}).expect(503);
    cluster.start();
    const before = acknowledged.length;
    await until(() => acknowledged.length > before + 100);
  } finally {
    running = false;
    await load;
    stream.close();
  }
  await server.get("/health").expect(200);
  const rows = await server.list("Article", { find: ["title", { n: { count: "comments" } }] });
  expect(pluck(rows, "title")).toEqual(expect.arrayContaining(acknowledged));
  expect([new Set(pluck(rows, "n")), statuses]).toEqual([new Set([2]), new Set([200, 503])]);
});

test("with slow and quick writers on two servers, a follower that is cut off again and again gets each change once, in order", async () => {
  const env = { DATABASE_URL: await newDatabase() };
  const servers = await times(2, () => serve([], { env }));
  // Sleeps during the commit, after the write has taken its number: the moment at which a feed could skip it.
  await plainSql(
    env.DATABASE_URL,
    `CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(0.1); RETURN NULL; END';
     CREATE CONSTRAINT TRIGGER zz_dawdle AFTER INSERT ON article INITIALLY DEFERRED FOR EACH ROW WHEN (NEW.title = 'slow commit') EXECUTE FUNCTION dawdle()`,
  );
  const slowTransactions = async () => {
    const client = new Client(env.DATABASE_URL);
    await client.connect();
    for (let turn = 0; turn < 10; turn++)
      await client.query("BEGIN; INSERT INTO article (title) VALUES ('slow'); SELECT pg_sleep(0.15); COMMIT");
    await client.end();
  };
  const saves = async (server, title, count) => {
    for (let turn = 0; turn < count; turn++) await server.save("Article", Array(2).fill({ title }));
  };
  const expected = 10 + 2 * (10 + 2 * 100);
  const writing = Promise.all([
    slowTransactions(),
    saves(servers[0], "slow commit", 10),
    ...servers.map((server) => saves(server, "quick", 100)),
  ]);

  const received = [];
  let lastId = "0";
  let connections = 0;
  await until(async () => {
    const stream = await follow(servers[connections++ % 2].url, "Article", {}, { "Last-Event-ID": lastId });
    await pause(connections % 4 === 0 ? 150 : 30);
    stream.close();
    received.push(...stream.changes);
    lastId = stream.lastId ?? lastId;
    return received.length >= expected || connections > 400;
  });
  await writing;
  expect(connections).toBeGreaterThan(5);
  expect(pluck(received).sort((a, b) => a - b)).toEqual(Array.from({ length: expected }, (_, index) => index + 1));
  expect(pluck(received, "tx")).toEqual(pluck(received, "tx").sort((a, b) => a - b));
  expect(received).toEqual((await servers[0].changes("Article", { limit: 1_000 })).changes);
});
