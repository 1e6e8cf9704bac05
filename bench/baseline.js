// What a team would write by hand: Koa routes over TypeORM's find and save.
const { bodyParser } = require("@koa/bodyparser");
const { Router } = require("@koa/router");
const Koa = require("koa");
const { DataSource, EntitySchema, MoreThan } = require("typeorm");

const id = { type: "integer", primary: true, generated: true };
const Article = new EntitySchema({
  name: "Article",
  columns: { id, title: { type: "text" }, content: { type: "text" } },
  relations: { comments: { type: "one-to-many", target: "Comment", inverseSide: "article", cascade: true } },
});
const Comment = new EntitySchema({
  name: "Comment",
  columns: { id, comment: { type: "text" } },
  relations: { article: { type: "many-to-one", target: "Article", inverseSide: "comments" } },
});

async function main(location, port) {
  const postgres = location.startsWith("postgres");
  const sqlite = {
    type: "better-sqlite3",
    database: location,
    enableWAL: true,
    prepareDatabase: (database) => database.pragma("synchronous = FULL"),
  };
  const dataSource = await new DataSource({
    ...(postgres ? { type: "postgres", url: location } : sqlite),
    entities: [Article, Comment],
  }).initialize();
  const articles = dataSource.getRepository(Article);
  const relations = { comments: true };

  // On SQLite all callers share one transaction, so saves have to take turns.
  let turn = Promise.resolve();
  const save = postgres ? (body) => articles.save(body) : (body) => (turn = turn.then(() => articles.save(body)));

  const router = new Router()
    .post("/one", async (context) => {
      context.body = await articles.find({ where: { id: context.request.body.id }, relations });
    })
    .post("/page", async (context) => {
      context.body = await articles.find({
        where: { id: MoreThan(context.request.body.id) },
        relations,
        order: { id: "ASC" },
        take: 50,
      });
    })
    .post("/save", async (context) => {
      const { id, title, content } = await save(context.request.body);
      context.body = { id, title, content };
    });
  new Koa()
    .use(bodyParser())
    .use(router.routes())
    .listen(port, "127.0.0.1", () => console.log("Listening"));
}

main(process.env.DATABASE_URL, Number(process.env.PORT));
