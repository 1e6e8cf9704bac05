const assert = require("node:assert");
const { randomBytes } = require("node:crypto");
const { execFileSync } = require("node:child_process");
const { Agent } = require("node:http");
const { join } = require("node:path");
const { SignJWT } = require("jose");
const { savequery } = require("./contestants");
const { eventsSql, folded } = require("./events");
const { start } = require("./measure");
const { post, timed } = require("./oneAtATime");

const config = ["--config", join(__dirname, "events.config.js")];
const find = ["id", "title", "amount"];
const select = "SELECT e.id, e.title, e.amount FROM events e";
const withUsers = `${select} JOIN users u ON u.id = e.user_id`;
const email = "user42@example.com";
const [mine, most] = [{ users: { email } }, { users: { plan: "free" } }];

/** Each query, and the SQL that gives the same rows. `sees` is a rule to run under, and `skip` where its cursor points. */
async function queriesFor(name, rows, plain) {
  const middle = Math.floor(rows / 2) + 1;
  const time = (seconds) => new Date(Date.UTC(2026, 0, 1, 0, 0, seconds)).toISOString();
  const stored = (seconds) => `'${time(seconds).slice(0, 19).replace("T", " ")}${name === "SQLite" ? "" : "Z"}'`;
  const [from, to] = [middle * 15, middle * 15 + 3_600];
  const deep = Math.floor(rows * 0.8);
  const [last] = await plain.rows(`${select} WHERE amount IS NOT NULL ORDER BY amount, id LIMIT 1 OFFSET ${deep - 1}`);
  const prefix = `event ${Math.floor(middle / 100)}`;
  const starts = `${folded(name)} BETWEEN '${prefix}' AND '${prefix}~'`;
  const newest = { orderBy: "-created_at", limit: 20 };
  const ofUser = `${withUsers} WHERE u.email = '${email}' ORDER BY e.id`;
  const ofMost = `${select} WHERE EXISTS (SELECT 1 FROM users u WHERE u.id = e.user_id AND u.plan = 'free')`;
  return [
    {
      title: "One hour of `created_at`",
      body: { where: { created_at: { gte: time(from), lt: time(to) } } },
      sql: `${select} WHERE created_at >= ${stored(from)} AND created_at < ${stored(to)} ORDER BY id`,
    },
    { title: "The newest 20", body: newest, sql: `${select} ORDER BY created_at DESC LIMIT 20` },
    {
      title: "Their next page",
      body: newest,
      skip: 20,
      sql: `${select} WHERE created_at < ${stored((rows - 19) * 15)} ORDER BY created_at DESC LIMIT 20`,
    },
    { title: "By a user's email", body: { where: mine }, sql: ofUser },
    {
      title: "By a tag's name",
      body: { where: { tags: { some: { name: "tag7" } } } },
      sql: `${select} JOIN event_tags l ON l.event_id = e.id JOIN tags t ON t.id = l.tag_id WHERE t.name = 'tag7' ORDER BY e.id`,
    },
    {
      title: "A deep cursor on `amount`",
      body: { orderBy: "amount", limit: 20 },
      skip: deep,
      sql: `${select} WHERE (amount, id) > (${last.amount}, ${last.id}) ORDER BY amount, id LIMIT 20`,
    },
    {
      title: "20 in order of `users.email`",
      body: { orderBy: "users.email", limit: 20 },
      sql: `SELECT e.id, e.title, e.amount FROM users u CROSS JOIN events e WHERE e.user_id = u.id ORDER BY u.email, e.id LIMIT 20`,
    },
    {
      title: "`startsWith`",
      body: { where: { title: { startsWith: prefix } } },
      sql: `${select} WHERE ${starts} ORDER BY id`,
    },
    { title: "20 under a rule that few rows pass", sees: mine, body: { limit: 20 }, sql: `${ofUser} LIMIT 20` },
    {
      title: "By id, with a filter that most rows pass",
      body: { where: { id: middle, ...most } },
      sql: `${ofMost} AND e.id = ${middle}`,
    },
    {
      title: "20 with a filter that most rows pass",
      body: { where: most, limit: 20 },
      sql: `${ofMost} ORDER BY e.id LIMIT 20`,
    },
    {
      title: "One user's, under a rule that most rows pass",
      sees: most,
      body: { where: { user_id: 42 } },
      sql: `${ofMost} AND e.user_id = 42 ORDER BY e.id`,
    },
  ];
}

async function compare({ title, body, skip, sql }, ask, plain) {
  const query = { find, shape: "list", ...body };
  if (skip) query.after = (await ask({ ...query, limit: 1, offset: skip - 1 })).next;
  const expected = await plain.rows(sql);
  assert(expected.length > 0, `${title} finds nothing`);
  assert.deepStrictEqual((await ask(query)).items, expected, `${title} differs from plain SQL`);
  const [ours, theirs] = [await timed(() => ask(query)), await timed(() => plain.rows(sql))];
  return [title, expected.length, ours.toFixed(2), theirs.toFixed(2), ours <= 5 * theirs + 2 ? "yes" : "no"];
}

/** What `since` is asked for once these have changed: an event, a user and a tag. */
const changes = `UPDATE events SET amount = -1 WHERE id = 1000; UPDATE users SET plan = 'new' WHERE id = 11;
  UPDATE tags SET name = 'new' WHERE id = 3`;
const sinceQueries = [
  { title: "`since`", body: { limit: 20 } },
  { title: "`since`, with the user", body: { find: [...find, "users"], limit: 20 } },
  { title: "`since`, with the tags", body: { find: [...find, "tags"], limit: 20 } },
];

/** `point` is added to the query, which is then timed beside the same query of the present. */
async function comparePast({ title, body, skip }, point, ask) {
  const query = { find, shape: "list", ...body };
  if (skip) query.after = (await ask({ ...query, limit: 1, offset: skip - 1 })).next;
  const { items } = await ask({ ...query, ...point });
  assert(items.length > 0, `${title} finds nothing`);
  if (point.asOf) assert.deepStrictEqual(items, (await ask(query)).items, `${title} differs from the present`);
  const [past, present] = [await timed(() => ask({ ...query, ...point })), await timed(() => ask(query))];
  return [title, items.length, past.toFixed(2), present.toFixed(2), past <= 5 * present ? "yes" : "no"];
}

/** Serves a copy of the events. `measure` gets a way to ask under a rule, plain SQL, and the server. */
async function withServer(database, location, flags, measure) {
  const secret = randomBytes(32).toString("hex");
  const command = [...savequery.command, ...config, ...flags];
  const server = await start({ ...savequery, command, env: { JWT_SECRET: secret } }, database, { location });
  const plain = await database.connect(server.location);
  const agent = new Agent({ keepAlive: true });
  async function askUnder(sees) {
    const token = new SignJWT({ sees }).setProtectedHeader({ alg: "HS256" }).setExpirationTime("2h");
    const headers = sees && { Authorization: `Bearer ${await token.sign(Buffer.from(secret))}` };
    return (body) => post(`${server.url}/api/1/query/events`, headers, agent, body);
  }
  try {
    return await measure(askUnder, plain, server);
  } finally {
    agent.destroy();
    await plain.close();
    await server.stop();
  }
}

/** Queries that an index should serve, one at a time through the server: beside plain SQL, and then in the past. */
async function indexes({ database, rows }) {
  const location = await database.create();
  await database.run(location, eventsSql(database.name, rows));
  await database.settle(location);

  async function present(askUnder, plain) {
    const table = [["Query", "Rows", "savequery, ms", "Plain SQL, ms", "Within 5x + 2 ms"]];
    for (const query of await queriesFor(database.name, rows, plain))
      table.push(await compare(query, await askUnder(query.sees), plain));
    return table;
  }

  async function past(askUnder, plain, server) {
    const env = { ...process.env, DATABASE_URL: server.location };
    execFileSync(process.execPath, [savequery.command[0], "history", "index", ...config], { env });
    const { latest } = (await (await fetch(`${server.url}/api/1/schema`)).json()).history;
    const table = [["**With `asOf` or `since`**", "Rows", "The past, ms", "The present, ms", "Within 5x"]];
    for (const query of await queriesFor(database.name, rows, plain))
      table.push(await comparePast(query, { asOf: latest }, await askUnder(query.sees)));
    await database.run(server.location, changes);
    for (const query of sinceQueries) table.push(await comparePast(query, { since: latest }, await askUnder()));
    return table;
  }

  try {
    return [
      ...(await withServer(database, location, [], present)),
      ...(await withServer(database, location, ["--history"], past)),
    ];
  } finally {
    await database.remove(location);
  }
}

module.exports = indexes;
