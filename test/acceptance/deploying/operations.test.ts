import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { jwtSecret, pluck, tokenFor, until } from "../../support/api";
import { configWith, folderWith, serve } from "../../support/cli";
import { newDatabase, onPostgres, plainSql } from "../../support/database";
import { follow } from "../../support/follow";
import { differencesIn } from "../../support/history";

const serveWith = async (api) => {
  const options = { cwd: folderWith({ "ormconfig.js": configWith(api) }), env: { DATABASE_URL: await newDatabase() } };
  return { options, server: await serve([], options) };
};

/** Asks from another database, so that the question is not itself a session of this one. */
const statistic = async (location, column) =>
  Number(
    (
      await plainSql(
        process.env.TEST_POSTGRES_URL,
        `SELECT ${column} AS n FROM pg_stat_database WHERE datname = '${new URL(location).pathname.slice(1)}'`,
      )
    )[0].n,
  );

/** SQLite removes the WAL when the last connection is closed. PostgreSQL counts the sessions that end with no goodbye. */
const wasAbandoned = async (location) =>
  onPostgres ? (await statistic(location, "sessions_abandoned")) > 0 : existsSync(`${location}-wal`);

const kills = 20 * Number(process.env.PROPERTY_SCALE ?? 1);

test(
  `killed ${kills} times under nested saves, it keeps all that it acknowledged, nothing partial, and resends store each once`,
  async () => {
    const env = { DATABASE_URL: await newDatabase() };
    const send = (server, title) =>
      server
        .with({ "Idempotency-Key": title })
        .post("save/Article", { title, comments: Array(3).fill({ comment: title }) });
    const stored = (server) => server.list("Article", { find: ["title", { n: { count: "comments" } }] });
    const sent = [];
    const acknowledged = [];
    let server = await serve([], { env });
    for (let round = 0; round < kills; round++) {
      const enough = acknowledged.length + 5 + (round % 20);
      const target = server;
      const writer = async () => {
        for (let ok = true; ok;) {
          const title = `save ${sent.length}`;
          sent.push(title);
          ok = await send(target, title).then(
            ({ status }) => status === 200,
            () => false,
          );
          if (ok && acknowledged.push(title) >= enough) void target.stop("SIGKILL");
        }
      };
      await Promise.all(Array.from({ length: 8 }, writer));
      await target.stop("SIGKILL");
      expect(acknowledged.length).toBeGreaterThanOrEqual(enough);
      server = await serve([], { env });
      const rows = await stored(server);
      expect(pluck(rows, "title")).toEqual(expect.arrayContaining(acknowledged));
      expect(rows.filter(({ n }) => n !== 3)).toEqual([]);
    }
    for (const title of sent) await send(server, title).expect(200);
    expect(pluck(await stored(server), "title").sort()).toEqual(sent.sort());
    expect((await server.changes("Comment", { limit: 100_000 })).changes).toHaveLength(3 * sent.length);
  },
  15_000 * kills,
);

// A save with an Idempotency-Key shares no statements, so these have none.
test(
  "killed under saves that share commits, it keeps each that it acknowledged, under the number that it gave",
  async () => {
    const env = { DATABASE_URL: await newDatabase() };
    const acknowledged = [];
    let sent = 0;
    for (let round = 0; round < kills / 5; round++) {
      const server = await serve([], { env });
      const enough = acknowledged.length + 40 + (round % 16);
      const writer = async () => {
        for (;;) {
          const title = `save ${sent++}`;
          const body = JSON.stringify({ title, comments: Array(3).fill({ comment: title }) });
          const response = await fetch(`${server.url}/api/1/save/Article`, { method: "POST", body }).catch(() => null);
          if (!response?.ok) return;
          const count = acknowledged.push(`${response.headers.get("Transaction-Id")} ${title}`);
          await response.text().catch(() => undefined);
          if (count >= enough) void server.stop("SIGKILL");
        }
      };
      await Promise.all(Array.from({ length: 16 }, writer));
      await server.stop("SIGKILL");
      expect(acknowledged.length).toBeGreaterThanOrEqual(enough);
    }
    const server = await serve([], { env });
    const written = async (type, field) =>
      (await server.changes(type, { limit: 100_000 })).changes.map(({ tx, after }) => `${tx} ${after[field]}`);
    const articles = await written("Article", "title");
    expect(articles).toEqual(expect.arrayContaining(acknowledged));
    expect(await written("Comment", "comment")).toEqual(articles.flatMap((each) => [each, each, each]));
    expect(await differencesIn(env.DATABASE_URL)).toEqual([]);
  },
  15_000 * kills,
);

test("SIGTERM finishes the request in flight, ends the streams and closes the database", async () => {
  const run =
    "(state) => { console.log('saving'); return new Promise((done) => process.once('SIGTERM', () => setTimeout(done, 200, state))); }";
  const { server, options } = await serveWith(
    `{ history: true, steps: { save: [{ after: "saveDatabaseObject", run: ${run} }] } }`,
  );
  const stream = await follow(server.url, "Article");
  const saving = server.save("Article", { title: "In flight" });
  await until(() => server.output.stdout.includes("saving"));
  const location = options.env.DATABASE_URL;
  expect((await server.stop()).code).toBe(0);
  // A pooler keeps its own sessions open.
  if (onPostgres && !process.env.TEST_POOLER_URL)
    await until(async () => (await statistic(location, "numbackends")) === 0);
  expect(await wasAbandoned(location)).toBe(false);
  await until(() => stream.ended);
  const next = await serve([], options);
  expect(await next.list("Article")).toEqual([await saving]);
  // The same check does see a server that had no chance to close.
  await next.stop("SIGKILL");
  if (!process.env.TEST_POOLER_URL) await until(() => wasAbandoned(location));
});

test("each request is logged under its id, with no body, query string or token", async () => {
  const { server } = await serveWith(`{ auth: { jwtSecret: "${jwtSecret}" } }`);
  const token = await tokenFor({ sub: "ann" });
  const { headers } = await server
    .with({ Authorization: `Bearer ${token}` })
    .post("save/Article?password=hunter2", { title: "hunter2", hunter2: 1 });
  const { stderr } = await server.stop();
  expect(JSON.parse(stderr)).toMatchObject({
    id: headers["x-request-id"],
    method: "POST",
    path: "/api/1/save/Article",
    status: 400,
    code: "unknown_field",
  });
  expect([stderr.includes("hunter2"), stderr.includes(token)]).toEqual([false, false]);
});

test("a client that stalls is dropped, and one that is only slow is served", async () => {
  const { server } = await serveWith("{ limits: { clientMs: 1000 } }");
  const talk = async (...parts) => {
    const socket = connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => undefined);
    let answer = "";
    socket.on("data", (text) => (answer += text));
    parts.forEach((part, index) => setTimeout(() => socket.write(part), index * 100));
    await once(socket, "close");
    return answer;
  };
  const start = "POST /api/1/query/Article HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n";
  const [silent, headers, body, slow] = await Promise.all([
    talk(),
    talk(start),
    talk(`${start}\r\n{`),
    talk(start, "Connection: close\r\n\r\n{", "}"),
  ]);
  for (const answer of [silent, headers]) expect(answer).toMatch(/^(HTTP\/1.1 408|$)/);
  expect(body).toContain("limits.clientMs");
  expect(slow).toMatch(/^HTTP\/1.1 200/);
});

test("a query that would explode is refused in under 512 MB, and the server goes on serving", async () => {
  const { server } = await serveWith("{}");
  const comments = Array(200).fill({ comment: "c".repeat(80) });
  await server.save("Article", [
    { title: "T", content: "x".repeat(500), comments },
    { title: "Huge", content: "x".repeat(5_000_000), comments, $find: [] },
  ]);
  const find = [1, 2, 3, 4].reduce((inner) => ["*", { comments: ["*", { article: inner }] }], ["*"] as unknown[]);
  await server.post("query/Article", { find, where: { id: 1 } }).expect(400, /limits\.(rows|answerBytes|queryMs)/);
  await server.post("query/Article", { find, where: { id: 2 } }).expect(400, /limits\.answerBytes/);
  await server.post("query/Comment", { find: ["article"] }).expect(400, /limits\.answerBytes/);
  await server.get("/health").expect(200);
  if (process.platform === "linux")
    expect(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1])).toBeLessThan(
      512 * 1024,
    );
});
