// The ceiling: Koa with fixed, prepared SQL. It checks nothing and keeps no history.
const Koa = require("koa");

function onSqlite(location) {
  const database = new (require("better-sqlite3"))(location);
  database.pragma("journal_mode = WAL");
  database.pragma("synchronous = FULL");
  const select = (rows) =>
    database
      .prepare(
        `SELECT json_group_array(json_object('id', id, 'title', title, 'content', content, 'comments',
           (SELECT json_group_array(json_object('id', id, 'comment', comment)) FROM comment WHERE articleId = a.id)))
         FROM (SELECT * FROM article WHERE ${rows}) a`,
      )
      .pluck();
  const [one, page] = [select("id = ?"), select("id > ? ORDER BY id LIMIT 50")];
  const insertArticle = database.prepare("INSERT INTO article (title, content) VALUES (?, ?)");
  const insertComment = database.prepare("INSERT INTO comment (comment, articleId) VALUES (?, ?)");

  // The saves that are waiting share a commit.
  const waiting = [];
  const commit = database.transaction((group) =>
    group.map(({ title, content, comments }) => {
      const id = insertArticle.run(title, content).lastInsertRowid;
      for (const { comment } of comments) insertComment.run(comment, id);
      return JSON.stringify({ id, title, content });
    }),
  );
  function flush() {
    const group = waiting.splice(0);
    commit(group.map(([body]) => body)).forEach((answer, index) => group[index][1](answer));
  }
  return {
    "/one": ({ id }) => one.get(id),
    "/page": ({ id }) => page.get(id),
    "/save": (body) => new Promise((resolve) => waiting.push([body, resolve]) === 1 && setImmediate(flush)),
  };
}

function onPostgres(location) {
  const pool = new (require("pg").Pool)({ connectionString: location });
  const run = async (name, text, values) => (await pool.query({ name, text, values, rowMode: "array" })).rows[0][0];
  const select = (rows) =>
    `SELECT json_agg(a)::text FROM (SELECT id, title, content,
       (SELECT json_agg(c) FROM (SELECT id, comment FROM comment WHERE "articleId" = article.id) c) AS comments FROM article WHERE ${rows}) a`;
  const insert = `WITH a AS (INSERT INTO article (title, content) VALUES ($1, $2) RETURNING *),
    c AS (INSERT INTO comment (comment, "articleId") SELECT unnest($3::text[]), id FROM a) SELECT to_json(a)::text FROM a`;
  const [one, page] = [select("id = $1"), select("id > $1 ORDER BY id LIMIT 50")];
  return {
    "/one": ({ id }) => run("one", one, [id]),
    "/page": ({ id }) => run("page", page, [id]),
    "/save": ({ title, content, comments }) =>
      run("save", insert, [title, content, comments.map(({ comment }) => comment)]),
  };
}

const location = process.env.DATABASE_URL;
const routes = location.startsWith("postgres") ? onPostgres(location) : onSqlite(location);

const bodyOf = (request) =>
  new Promise((resolve) => {
    let text = "";
    request.on("data", (part) => (text += part)).on("end", () => resolve(JSON.parse(text)));
  });

new Koa()
  .use(async (context) => {
    context.type = "json";
    context.body = await routes[context.path](await bodyOf(context.req));
  })
  .listen(Number(process.env.PORT), "127.0.0.1", () => console.log("Listening"));
