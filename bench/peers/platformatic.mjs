import graphql from "@platformatic/sql-graphql";
import mapper from "@platformatic/sql-mapper";
import fastify from "fastify";

const location = process.env.DATABASE_URL;
const postgres = location.startsWith("postgres");
const app = fastify();

app.register(mapper.plugin, {
  connectionString: postgres ? location : `sqlite://${location}`,
  include: { article: true, comment: true },
  limit: { max: 1_000 },
  onDatabaseLoad: (database, sql) => postgres || database.query(sql`PRAGMA synchronous = FULL`),
});
app.register(graphql, { jit: 1 });

// Its GraphQL cannot save a parent and its children in one request, so this route does, through its own entities.
app.post("/save", ({ body: { comments, ...input } }) => {
  const { db, entities } = app.platformatic;
  return db.tx(async (tx) => {
    const [article] = await entities.article.insert({ inputs: [input], tx });
    await entities.comment.insert({
      inputs: comments.map((comment) => ({ ...comment, articleId: article.id })),
      fields: ["id"],
      tx,
    });
    return article;
  });
});

await app.listen({ port: Number(process.env.PORT), host: "127.0.0.1" });
console.log("Listening");
