import { articleSchema } from "../../../src/articles";
import { useApi } from "../../support/api";

const api = useApi(articleSchema);

test("an article is saved, gains two comments and is read back with them", async () => {
  const created = await api.post("save/Article", { title: "New article", content: "The content" }).expect(200);
  const { id } = created.body;
  expect(created.body).toEqual({ id: expect.any(Number), title: "New article", content: "The content" });

  await api
    .post("save/Article", { id, comments: [{ comment: "This was awesome!" }, { comment: "I loved it as well!" }] })
    .expect(200, { id, title: "New article", content: "The content" });

  await api
    .post("query/Article", { find: ["id", "title", "content", { comments: ["id", "comment"] }], where: { id } })
    .expect("Content-Type", /^application\/json/)
    .expect(200, {
      [id]: {
        id,
        title: "New article",
        content: "The content",
        comments: { 1: { id: 1, comment: "This was awesome!" }, 2: { id: 2, comment: "I loved it as well!" } },
      },
    });
});

test("content defaults to nothing, and title and comment may not be blank", async () => {
  expect(await api.save("Article", { title: "Only a title" })).toMatchObject({ content: "" });
  await api.post("save/Article", { title: " ", comments: [{ comment: "Fine" }, { comment: "" }, {}] }).expect(400, {
    errors: [
      { code: "invalid", path: "title", message: "title cannot be blank" },
      { code: "invalid", path: "comments[1].comment", message: "comment cannot be blank" },
      { code: "invalid", path: "comments[2].comment", message: "comment is required" },
    ],
  });
});

test("deleting an article deletes its comments", async () => {
  const { id } = await api.save("Article", { title: "Short-lived", comments: [{ comment: "Gone soon" }] });
  await api.post("delete/Article", { where: { id } }).expect(200, { deleted: 1 });
  expect(await api.query("Comment", { where: { articleId: id } })).toEqual({});
});

test("the migrations create exactly what the entities describe", async () => {
  const pending = await api.dataSource.driver.createSchemaBuilder().log();
  expect(pending.upQueries.map(({ query }) => query)).toEqual([]);
});
