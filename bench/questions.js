const assert = require("node:assert");
const { Agent } = require("node:http");
const { join } = require("node:path");
const { savequery } = require("./contestants");
const { forumSql } = require("./forum");
const { start } = require("./measure");
const { post, timed } = require("./oneAtATime");

const replies = "comments_by_parent_id";

/** Nests a thread's rows, which come in order of id and so with each parent before its replies. */
function nest(rows) {
  const comments = new Map();
  for (const { id, parent_id, body } of rows) {
    const comment = { id, body, [replies]: [] };
    comments.set(id, comment);
    comments.get(parent_id)?.[replies].push(comment);
  }
  return [comments.get(rows[0].id)];
}

/** Each query, and the SQL that gives the same answer, after `finish` if it has one. */
function questionsFor(name) {
  const onSqlite = name === "SQLite";
  const byTopic = (sum) => `SELECT topic, ${sum} AS total FROM comments GROUP BY topic ORDER BY topic`;
  return [
    {
      title: "A grouped sum of integers",
      body: { groupBy: ["topic"], find: [{ total: { sum: "likes" } }] },
      sql: byTopic("CAST(sum(likes) AS integer)"),
    },
    {
      title: "A grouped sum of decimals",
      body: { groupBy: ["topic"], find: [{ total: { sum: "tip" } }] },
      // SQLite holds decimals as floats, so an exact sum adds whole cents.
      sql: byTopic(onSqlite ? "printf('%.2f', sum(round(tip * 100)) / 100)" : "sum(tip)"),
    },
    {
      title: "The top ten by a count",
      type: "authors",
      body: { find: ["id", "name", { n: { count: "comments" } }], orderBy: "-n", limit: 10 },
      sql: `SELECT id, name, n FROM authors JOIN (SELECT author_id, CAST(count(*) AS integer) AS n FROM comments
        GROUP BY author_id ORDER BY n DESC, author_id LIMIT 10) top ON id = author_id ORDER BY n DESC, id`,
    },
    {
      title: "The best 20 of a search",
      body: { find: ["id", "body"], where: { $search: "word42" }, orderBy: "-$rank", limit: 20 },
      sql: onSqlite
        ? "SELECT rowid AS id, body FROM words WHERE words MATCH 'word42' ORDER BY rank, rowid LIMIT 20"
        : `SELECT id, body FROM comments WHERE to_tsvector('simple', body) @@ to_tsquery('simple', 'word42')
            ORDER BY ts_rank(to_tsvector('simple', body), to_tsquery('simple', 'word42')) DESC, id LIMIT 20`,
    },
    {
      title: "A whole thread",
      body: { find: ["id", "body", { [replies]: { find: ["id", "body"], recurse: true } }], where: { id: 1 } },
      sql: `WITH RECURSIVE thread AS (SELECT id, parent_id, body FROM comments WHERE id = 1 UNION ALL
        SELECT c.id, c.parent_id, c.body FROM thread t JOIN comments c ON c.parent_id = t.id) SELECT * FROM thread ORDER BY id`,
      finish: nest,
    },
  ];
}

async function compare({ title, type = "comments", body, sql, finish = (rows) => rows }, ask, plain) {
  const throughServer = () => ask(type, { shape: "list", ...body });
  const rows = await plain.rows(sql);
  assert(rows.length > 0, `${title} finds nothing`);
  assert.deepStrictEqual((await throughServer()).items, finish(rows), `${title} differs from plain SQL`);
  const ours = await timed(throughServer, 1_000);
  const theirs = await timed(async () => finish(await plain.rows(sql)), 1_000);
  return [title, rows.length, ours.toFixed(2), theirs.toFixed(2), ours <= 2 * theirs + 2 ? "yes" : "no"];
}

/** Totals, search and a tree, one at a time through the server, beside plain SQL. */
async function questions({ database, rows }) {
  const location = await database.create();
  await database.run(location, forumSql(database.name, rows));
  const command = [...savequery.command, "--config", join(__dirname, "forum.config.js")];
  const server = await start({ ...savequery, command }, database, { location });
  await database.remove(location);
  // This comes after start-up, so that the index which the server adds has its statistics too.
  await database.settle(server.location);
  const plain = await database.connect(server.location);
  const agent = new Agent({ keepAlive: true });
  const ask = (type, body) => post(`${server.url}/api/1/query/${type}`, {}, agent, body);
  try {
    const table = [["Query", "Rows", "savequery, ms", "Plain SQL, ms", "Within 2x + 2 ms"]];
    for (const question of questionsFor(database.name)) table.push(await compare(question, ask, plain));
    return table;
  } finally {
    agent.destroy();
    await plain.close();
    await server.stop();
  }
}

module.exports = questions;
