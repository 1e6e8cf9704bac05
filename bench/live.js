const assert = require("node:assert");
const { once } = require("node:events");
const { Agent, request } = require("node:http");
const { setTimeout: sleep } = require("node:timers/promises");
const { savequery } = require("./contestants");
const { seeded } = require("./databases");
const { load, median, start } = require("./measure");
const { counter, randomId } = require("./work");

const [subscribers, articles, writesASecond] = [5_000, 500, 100];
const whole = (number) => Math.round(number).toLocaleString("en");

const agent = new Agent({ keepAlive: true });
const post = async (server, route, body, options = { agent }) =>
  (
    await once(
      request(`${server.url}/api/1/${route}`, { method: "POST", ...options }).end(JSON.stringify(body)),
      "response",
    )
  )[0];

/** Follows one article with its comments. It notes when each event arrived, and the write that it is of. */
async function subscribe(server, id) {
  const body = { ...savequery.requests.one.body, where: { id } };
  const response = await post(server, "live", { article: { query: "Article", body } }, { agent: false });
  assert.equal(response.statusCode, 200);
  const subscriber = { id, events: [], response };
  let unread = "";
  await new Promise((resolve) =>
    response.setEncoding("latin1").on("data", (text) => {
      const events = (unread + text).split("\n\n");
      unread = events.pop();
      for (const event of events.filter((each) => each.startsWith("data: "))) {
        subscriber.events.push({ tx: Number(/"tx":(\d+)/.exec(event)[1]), at: performance.now() });
        subscriber.last = event;
        resolve();
      }
    }),
  );
  return subscriber;
}

/** Comments on random articles at a steady rate. A write's time is when it was sent, which is before its commit. */
async function write(server, seconds) {
  const writes = [];
  const started = performance.now();
  for (let n = 0; n < seconds * writesASecond; n++) {
    await sleep(Math.max(0, started + (n * 1000) / writesASecond - performance.now()));
    const [id, at] = [1 + Math.floor(Math.random() * articles), performance.now()];
    writes.push(
      post(server, "save/Comment", { articleId: id, comment: `A new comment, number ${n}` }).then((response) => {
        assert.equal(response.resume().statusCode, 200);
        return { id, at, tx: Number(response.headers["transaction-id"]) };
      }),
    );
  }
  return Promise.all(writes);
}

/** For each write and each subscriber to its article, the time until an event held that write. None may be missing. */
const delaysOf = (writes, all) =>
  all
    .flatMap(({ id, events }) =>
      writes.filter((each) => each.id === id).map(({ tx, at }) => events.find((event) => event.tx >= tx).at - at),
    )
    .sort((a, b) => a - b);

async function checkLast(server, { id, last }) {
  const response = await fetch(`${server.url}/api/1/query/Article`, {
    method: "POST",
    body: JSON.stringify({ ...savequery.requests.one.body, where: { id } }),
  });
  assert.deepStrictEqual(JSON.parse(last.slice(6)).answers.article, await response.json());
}

/** As fast as they go: saves of new articles, which no one follows, and edits of comments that ten subscribers each do. */
async function saveRates(server, seconds) {
  const edit = { path: "/api/1/save/Comment", body: { id: randomId, comment: `Edit ${counter}` }, ids: 10 * articles };
  const rates = [];
  for (const each of [savequery.requests.save, edit]) {
    const rounds = [];
    for (let round = 0; round < 4; round++) rounds.push((await load(server, each, seconds)).rate);
    rates.push(median(rounds.slice(1)));
  }
  return rates;
}

module.exports = async function live({ database, seconds }) {
  const data = await seeded(database, 10_000, true);
  const server = await start(savequery, database, data);
  const all = [];
  try {
    const alone = await saveRates(server, seconds);
    while (all.length < subscribers) {
      const ids = Array.from({ length: 250 }, (_, index) => 1 + ((all.length + index) % articles));
      all.push(...(await Promise.all(ids.map((id) => subscribe(server, id)))));
    }
    await write(server, seconds);
    const writes = await write(server, 4 * seconds);
    await sleep(2_000);
    const delays = delaysOf(writes, all);
    for (const subscriber of all.slice(0, articles)) await checkLast(server, subscriber);
    const beside = await saveRates(server, seconds);
    assert(
      all.every(({ response }) => !response.destroyed),
      "A stream was dropped",
    );
    const kept = (index) =>
      `${whole(beside[index])} of ${whole(alone[index])} (${whole((100 * beside[index]) / alone[index])}%)`;
    return [
      ["", `${whole(subscribers)} subscribers`],
      ["From a save to its event, median ms", whole(delays[delays.length >> 1])],
      ["99th percentile, ms", whole(delays[Math.floor(delays.length * 0.99)])],
      ["Peak MB", whole(server.peakMegabytes())],
      ["Saves a second, of new articles", kept(0)],
      ["Saves a second, each of which 10 subscribers follow", kept(1)],
    ];
  } finally {
    for (const { response } of all) response.destroy();
    await server.stop();
  }
};
