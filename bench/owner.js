const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { setTimeout: sleep } = require("node:timers/promises");
const { cli } = require("./contestants");
const { folder } = require("./databases");
const { median } = require("./measure");

const whole = (number) => Math.round(number).toLocaleString("en");

const table = (name, rows) => `CREATE TABLE ${name} (id integer PRIMARY KEY, title text, amount integer);
  WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${rows})
  INSERT INTO ${name} SELECT i, 'A title of some thirty letters ' || i, i FROM n`;

async function timed(run) {
  const started = performance.now();
  await run();
  return performance.now() - started;
}

/** Starts a server with history, and gives it once it listens. */
async function serve(location) {
  const child = spawn(process.execPath, [cli, "serve", location, "--history", "--port", "0"], {
    cwd: folder,
    stdio: ["ignore", "pipe", "ignore"],
  });
  process.on("exit", () => child.kill("SIGKILL"));
  const ended = once(child, "close");
  const [greeting] = await Promise.race([
    once(child.stdout, "data"),
    ended.then(() => Promise.reject(new Error("It did not start"))),
  ]);
  return { url: /http:\S+/.exec(greeting)[0], stop: () => (child.kill(), ended) };
}

/** The owner updates 50,000 rows with no server running, and a server then reads history for the first time. */
async function bulkUpdate(database) {
  const locations = [await database.create(), await database.create()];
  for (const location of locations) await database.run(location, table("item", 50_000));
  await (await serve(locations[1])).stop();
  const update = (location) => timed(() => database.run(location, "UPDATE item SET amount = amount + 1"));
  const rounds = [];
  for (let round = 0; round < 5; round++) {
    for (const location of locations) await database.settle(location);
    rounds.push([await update(locations[0]), await update(locations[1])]);
  }
  const [plain, recorded] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
  const server = await serve(locations[1]);
  await update(locations[1]);
  const reading = await timed(async () => (await fetch(`${server.url}/api/1/schema`)).json());
  await server.stop();
  for (const location of locations) await database.remove(location);
  return [
    ["An update of 50,000 rows, without history", whole(plain)],
    ["The same, with history", `${whole(recorded)} (${(recorded / plain).toFixed(1)}x)`],
    ["The first read of history after it", whole(reading)],
  ];
}

/** The owner updates a row every 10 ms while history is turned on. */
async function turningOn(database, rows) {
  const location = await database.create();
  await database.run(location, table("item", rows));
  await database.settle(location);
  const owner = await database.connect(location);
  let server;
  const starting = timed(async () => (server = await serve(location)));
  let longest = 0;
  for (const end = Date.now() + 600_000; !server && Date.now() < end; await Promise.race([sleep(10), starting])) {
    const id = Math.ceil(Math.random() * rows);
    longest = Math.max(
      longest,
      await timed(() => owner.rows(`UPDATE item SET amount = amount + 1 WHERE id = ${id} RETURNING id`)),
    );
  }
  const total = await starting;
  await Promise.all([server.stop(), owner.close()]);
  await database.remove(location);
  return [
    [`Turning history on for ${whole(rows)} rows`, whole(total)],
    ["The owner's longest write meanwhile", whole(longest)],
  ];
}

/** What history costs the other programs that use a database. */
module.exports = async ({ database, rows }) => [
  ["", "Milliseconds"],
  ...(await bulkUpdate(database)),
  ...(await turningOn(database, rows)),
];
