// Sending and timing single requests, for the suites that compare them with plain SQL.
const assert = require("node:assert");
const { request } = require("node:http");
const { text } = require("node:stream/consumers");
const { median } = require("./measure");

/** Over a kept connection, with Node's own client: `fetch` would add about as much time as the server takes. */
const post = (url, headers, agent, body) =>
  new Promise((resolve, reject) => {
    const options = { method: "POST", agent, headers: { "Content-Type": "application/json", ...headers } };
    request(url, options, resolve).on("error", reject).end(JSON.stringify(body));
  }).then(async (response) => {
    const answer = await text(response);
    assert.equal(response.statusCode, 200, answer);
    return JSON.parse(answer);
  });

/** The median of up to 51 runs in ms, after as many to warm up. Each half stops after `ms`, but not before three runs. */
async function timed(run, ms = 2_000) {
  async function runs() {
    const times = [];
    for (const end = performance.now() + ms; times.length < 51 && (times.length < 3 || performance.now() < end);) {
      const started = performance.now();
      await run();
      times.push(performance.now() - started);
    }
    return times;
  }
  await runs();
  return median(await runs());
}

module.exports = { post, timed };
