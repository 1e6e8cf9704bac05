const assert = require("node:assert");
const { join } = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { savequery } = require("./contestants");
const { call, load, median, start } = require("./measure");

const whole = (number) => Math.round(number).toLocaleString("en");
const save = (type, body) => ({ path: `/api/1/save/${type}`, body });

/** Each measure goes through every comment of every article again. */
const heavyQuery = (measures) => ({
  path: "/api/1/query/Article",
  body: {
    find: Array.from({ length: measures }, (_, n) => ({
      [`n${n}`]: { count: "comments", where: { comment: { contains: `word ${n}` } } },
    })),
    orderBy: Array.from({ length: measures }, (_, n) => `n${n}`),
    limit: 1,
  },
});

async function timed(server, request) {
  const started = performance.now();
  await call(server, request);
  return performance.now() - started;
}

/** `one`, while some heavy requests are each sent again and again. */
async function beside(server, requests, seconds) {
  let running = true;
  const repeat = async (request) => {
    const times = [];
    // A busy server accepts one connection in each turn, so wrk opens its own first.
    await sleep(200);
    while (running) times.push(await timed(server, request));
    return whole(median(times));
  };
  const heavy = Promise.all(requests.map(repeat));
  const { rate, p99 } = await load(server, savequery.requests.one, seconds).finally(() => (running = false));
  return [whole(rate), whole(p99), (await heavy).join(" and ")];
}

/** What one heavy request does to everyone else. The server has both cores, and a heap of 512 MB. */
module.exports = async function stalls({ database, data, seconds }) {
  const command = ["--max-old-space-size=512", ...savequery.command, "--config", join(__dirname, "patient.config.js")];
  const server = await start({ ...savequery, command, cores: "0,1" }, database, data.history);
  try {
    const eachMs = (await timed(server, heavyQuery(10))) / 10;
    const slow = heavyQuery(Math.ceil(3_000 / eachMs));
    const large = save("Article", {
      title: "Large",
      comments: Array(99_999).fill({ comment: "A comment" }),
      $find: ["id"],
    });
    await load(server, savequery.requests.one, seconds);
    const rows = [];
    for (const [name, requests] of [
      ["Nothing", []],
      ["A slow query", [slow]],
      ["A save of 100,000 rows", [large]],
      ["Both", [slow, large]],
    ])
      rows.push([name, ...(await beside(server, requests, 3 * seconds))]);
    for (const length of [10_000, 40_000, 100_000]) {
      const edits = Array.from({ length }, (_, index) => ({ id: index + 1, comment: `Edit ${length}` }));
      rows.push([
        `(alone) An update of ${whole(length)} rows`,
        "",
        "",
        whole(await timed(server, save("Comment", edits))),
      ]);
    }
    assert.equal((await call(server, { path: "/health" })).status, "ok");
    return [
      ["`one` beside", "Requests a second", "p99 in ms", "The heavy request, ms"],
      ...rows,
      ["Peak MB", whole(server.peakMegabytes()), "", ""],
    ];
  } finally {
    await server.stop();
  }
};
