const assert = require("node:assert");
const { once } = require("node:events");
const { request } = require("node:http");
const { setTimeout: sleep } = require("node:timers/promises");
const { savequery } = require("./contestants");
const { seeded } = require("./databases");
const { start } = require("./measure");

const times = (count, item) => Array.from({ length: count }, (_, index) => item(index));
const smallHeap = { ...savequery, env: { NODE_OPTIONS: "--max-old-space-size=512" } };

/** Gives the response, unread. With no body it is a GET. */
async function send(server, route, body) {
  const sent = request(`${server.url}/api/1/${route}`, { method: body ? "POST" : "GET", agent: false });
  server.open.push(sent.on("error", () => undefined));
  const [response] = await once(sent.end(typeof body === "object" ? JSON.stringify(body) : body), "response");
  return response.on("error", () => undefined);
}

async function statusOf(...parts) {
  const response = await send(...parts);
  await once(response.resume(), "end");
  return response.statusCode;
}

const tally = (statuses) =>
  [...new Set(statuses)]
    .sort()
    .map((status) => `${statuses.filter((each) => each === status).length} × ${status}`)
    .join(", ");

async function addMegabytes(server, count) {
  const article = { title: "Large", content: "x".repeat(1_000_000), $find: [] };
  for (let n = 0; n < count; n++) assert.equal(await statusOf(server, "save/Article", article), 200);
}

async function unread(server, route, body) {
  await addMegabytes(server, 20);
  const responses = await Promise.all(times(30, () => send(server, route, body)));
  await sleep(6_000);
  return tally(responses.map(({ statusCode }) => statusCode));
}

async function manyStreams(server) {
  const streams = [];
  while (streams.length < 1_000) streams.push(...(await Promise.all(times(50, () => send(server, "changes/Article")))));
  const outcomes = streams.map(
    (stream) =>
      new Promise((resolve) => {
        stream.on("data", (text) => text.includes("data: ") && resolve("told")).on("close", () => resolve("dropped"));
        setTimeout(resolve, 30_000, "not told").unref();
      }),
  );
  await sleep(2_000);
  assert.equal(await statusOf(server, "save/Article", { title: "New" }), 200);
  const told = Promise.all(outcomes);
  let slowest = 0;
  do {
    const started = performance.now();
    assert.equal(await statusOf(server, "query/Article", { where: { id: 1 } }), 200);
    slowest = Math.max(slowest, performance.now() - started);
  } while (!(await Promise.race([told, sleep(20)])));
  return `${tally(await told)}; the slowest read beside them took ${Math.round(slowest)} ms`;
}

const cases = {
  "10 MB of open brackets": async (server) => tally([await statusOf(server, "query/Article", "[".repeat(10_000_000))]),
  async "6 bodies of 3 million empty objects at once"(server) {
    const body = `[${"{},".repeat(3_000_000)}{}]`;
    return tally(await Promise.all(times(6, () => statusOf(server, "save/Article", body))));
  },
  "30 unread streams of 20 MB": (server) => unread(server, "changes/Article?since=0"),
  "30 unread answers of 20 MB": (server) => unread(server, "query/Article", {}),
  async "8 answers of 60 MB at once"(server) {
    await addMegabytes(server, 60);
    return tally(await Promise.all(times(8, () => statusOf(server, "query/Article", {}))));
  },
  async "4 saves of 99,999 children at once"(server) {
    const article = { title: "Popular", comments: times(99_999, (n) => ({ comment: `Comment ${n}` })) };
    return tally(await Promise.all(times(4, () => statusOf(server, "save/Article", article))));
  },
  "One write, with 1,000 change streams open": manyStreams,
};

/** The most that the default limits allow, each on a new server with a heap of 512 MB, which must go on serving. */
module.exports = async function loadCases({ database }) {
  const data = await seeded(database, 10, true);
  const rows = [["", "Outcome", "Peak MB"]];
  for (const [name, run] of Object.entries(cases)) {
    const server = { ...(await start(smallHeap, database, data)), open: [] };
    try {
      const outcome = await run(server);
      assert.equal(await statusOf(server, "query/Article", { where: { id: 1 } }), 200);
      rows.push([name, outcome, String(Math.round(server.peakMegabytes()))]);
    } finally {
      for (const sent of server.open) sent.destroy();
      await server.stop();
    }
  }
  return rows;
};
