const assert = require("node:assert");
const { execFile, spawn } = require("node:child_process");
const { once } = require("node:events");
const { readFileSync, writeFileSync } = require("node:fs");
const { createServer } = require("node:net");
const { join } = require("node:path");
const { promisify } = require("node:util");
const { folder } = require("./databases");
const { counter, expected, newArticle, pageSize, randomId } = require("./work");

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));
process.on("SIGINT", () => process.exit(130));

/** Starts a contestant on the first core unless it names others, on its own copy of the data. Its log is written, to nowhere. */
async function start(contestant, database, data) {
  const location = await database.copy(data.location);
  const port = await freePort();
  const env = { ...process.env, ...contestant.env, DATABASE_URL: location, PORT: String(port), NODE_ENV: "production" };
  const started = performance.now();
  const child = spawn("taskset", ["-c", contestant.cores ?? "0", process.execPath, ...contestant.command], {
    cwd: folder,
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  running.add(child);
  const closed = once(child, "close").then(() => running.delete(child));
  await Promise.race([once(child.stdout, "data"), closed.then(() => assert.fail(`${contestant.name} did not start`))]);
  const megabytes = (name) =>
    Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024;
  return {
    ...contestant,
    location,
    count: data.articles,
    url: `http://127.0.0.1:${port}`,
    readyMs: performance.now() - started,
    peakMegabytes: () => megabytes("VmHWM"),
    megabytes: () => megabytes("VmRSS"),
    async stop() {
      child.kill();
      await closed;
      await database.remove(location);
    },
  };
}

async function call(server, { path, body }, id = 0) {
  const fill = (text) => text?.replace(String(randomId), String(id));
  const headers = { "Content-Type": "application/json", ...server.headers };
  const response = await fetch(server.url + fill(path), {
    method: body ? "POST" : "GET",
    headers,
    body: fill(JSON.stringify(body)),
  });
  assert(response.ok, `${server.name} answered ${response.status}: ${response.ok || (await response.text())}`);
  return response.json();
}

/** A contestant is timed only if its answers are right. */
async function check(server) {
  const { one, page, save } = server.requests;
  const read = async (request, id) =>
    server
      .articles(await call(server, request, id))
      .map((each) => ({ ...each, comments: each.comments.sort((a, b) => a.id - b.id) }));
  assert.deepStrictEqual(await read(one, 77), [expected(77)]);
  if (page)
    assert.deepStrictEqual(
      await read(page, 100),
      Array.from({ length: pageSize }, (_, index) => expected(101 + index)),
    );
  if (!save) return;
  const [{ title, content, comments }] = await read(one, server.saved(await call(server, save)).id);
  assert.deepStrictEqual({ title, content, comments: comments.map(({ comment }) => ({ comment })) }, newArticle);
}

/** wrk on the second core, with 32 connections. Any failed request fails the run. */
async function load(server, { path, body, ids = server.count - pageSize }, seconds) {
  const lua = (text) => `[==[${text}]==]`;
  const filled = (text) =>
    text
      .split(String(randomId))
      .map((part) => part.split(String(counter)).map(lua).join(" .. count .. "))
      .join(" .. id .. ");
  const headers = Object.entries({ "Content-Type": "application/json", ...server.headers });
  const script = join(folder, `load-${new URL(server.url).port}.lua`);
  writeFileSync(
    script,
    `${headers.map(([name, value]) => `wrk.headers["${name}"] = ${lua(value)}`).join("\n")}
    count = os.time() % 100000 * 1000000
    function request()
      count = count + 1
      local id = math.random(${ids})
      return wrk.format("${body ? "POST" : "GET"}", ${filled(path)}, nil, ${body ? filled(JSON.stringify(body)) : "nil"})
    end
    function done(summary, latency)
      local e = summary.errors
      print(string.format('{"rate":%f,"p99":%f,"errors":%d}', summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000, e.connect + e.read + e.write + e.status + e.timeout))
    end`,
  );
  const { stdout } = await promisify(execFile)("taskset", [
    "-c",
    "1",
    "wrk",
    "-t1",
    "-c32",
    `-d${seconds}s`,
    "--timeout",
    "10s",
    "-s",
    script,
    server.url,
  ]);
  const result = JSON.parse(stdout.trim().split("\n").at(-1));
  assert.equal(result.errors, 0, `${server.name} failed requests under load`);
  return result;
}

const median = (items, valueOf = (item) => item) =>
  items.toSorted((a, b) => valueOf(a) - valueOf(b))[items.length >> 1];

/** Warms each entry up, then times them in turn, three times over, and gives the median round of each. */
async function race(entries, seconds) {
  for (const [server, request] of entries) await load(server, request, 2 * seconds);
  const rounds = entries.map(() => []);
  for (let round = 0; round < 3; round++) {
    for (const [index, [server, request]] of entries.entries())
      rounds[index].push(await load(server, request, seconds));
  }
  return rounds.map((each) => median(each, ({ rate }) => rate));
}

module.exports = { start, call, check, load, race, median };
