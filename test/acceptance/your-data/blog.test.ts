import { join } from "node:path";
import { DataSource } from "typeorm";
import { locate } from "../../../src/database/locate";
import { jwtSecret, pluck } from "../../support/api";
import { serve } from "../../support/cli";
import { newDatabase } from "../../support/database";

let location, nobody, ann, bob;

beforeAll(async () => {
  location = await newDatabase();
  nobody = await serve(["--config", join(__dirname, "../../../examples/blog/ormconfig.ts")], {
    env: { DATABASE_URL: location, JWT_SECRET: jwtSecret },
  });
  [ann, bob] = await Promise.all(["ann", "bob"].map((sub) => nobody.as({ sub })));
  await ann.save("User", { id: "ann", name: "Ann", email: "ann@example.com" });
  await bob.save("User", { id: "bob", name: "Bob", email: "bob@example.com" });
});

test("a draft is private, and cannot be published without content", async () => {
  const { id } = await ann.save("Article", { title: "Draft", authorId: "ann" });
  expect(await bob.list("Article", { where: { id } })).toEqual([]);
  expect(await bob.refusal("save/Comment", { text: "Peek", articleId: id, authorId: "bob" })).toEqual([
    409,
    "conflict articleId",
  ]);
  await ann
    .post("save/Article", { id, published: true })
    .expect(400, { errors: [{ code: "invalid", path: "content", message: "A published article needs content" }] });
});

test("a published article is public, its tags follow its content, and any user may comment", async () => {
  const $find = ["id", "tags"];
  const { id, tags } = await ann.save("Article", {
    title: "Bread",
    content: "On #Rye and #yeast",
    published: true,
    authorId: "ann",
    $find,
  });
  expect(Object.keys(tags)).toEqual(["rye", "yeast"]);
  expect(Object.keys((await ann.save("Article", { id, content: "On #rye and #salt", $find })).tags)).toEqual([
    "rye",
    "salt",
  ]);

  await bob.save("Article", { id, comments: [{ text: "Tasty", authorId: "bob" }] });
  await bob.post("save/Article", { id, comments: [{ text: "Forged", authorId: "ann" }] }).expect(403);
  await nobody.post("save/Article", { id, comments: [{ text: "Who?", authorId: "bob" }] }).expect(401);
  expect(
    await nobody.list("Article", {
      find: [{ comments: ["text", "author"] }],
      where: { tags: { some: { name: "salt" } } },
    }),
  ).toEqual([{ comments: [{ text: "Tasty", author: { id: "bob", name: "Bob" } }] }]);
});

const publish = async (title, content) =>
  (await ann.save("Article", { title, content, published: true, authorId: "ann" })).id;

test("comments form threads, which stay under their article and go with their first comment", async () => {
  const [articleId, otherId] = [await publish("Trains", "By night"), await publish("Boats", "By day")];
  const first = await bob.save("Comment", { text: "Which bunk?", articleId, authorId: "bob" });
  const reply = await ann.save("Comment", { text: "The lower", articleId, parentId: first.id, authorId: "ann" });
  await bob.save("Comment", { id: reply.id, replies: [{ text: "Thanks", authorId: "bob" }] });
  await bob.save("Comment", { text: "Bring earplugs", articleId, authorId: "bob" });

  const comments = { where: { parentId: null }, find: ["text", { replies: { find: ["text"], recurse: true } }] };
  const threads = async () => (await nobody.list("Article", { where: { id: articleId }, find: [{ comments }] }))[0];
  const last = { text: "Bring earplugs", replies: [] };
  expect((await threads()).comments).toEqual([
    { text: "Which bunk?", replies: [{ text: "The lower", replies: [{ text: "Thanks", replies: [] }] }] },
    last,
  ]);

  await bob
    .post("save/Comment", { text: "Astray", articleId: otherId, parentId: first.id, authorId: "bob" })
    .expect(409);
  await bob.post("save/Comment", { id: first.id, parentId: reply.id }).expect(400, /parentId/);
  await bob.post("delete/Comment", { where: { id: first.id } }).expect(200);
  expect(await nobody.list("Comment", { where: { articleId }, find: ["text", "replies"] })).toEqual([last]);
});

test("search finds any form of a word, puts titles first, and shows a draft to its author alone", async () => {
  await publish("Rain", "Mend the puncture at home");
  await publish("Punctures", "Carry a spare tube");
  await ann.save("Article", { title: "Unfinished", content: "Another puncture", authorId: "ann" });
  const search = async (caller, $search) =>
    pluck(await caller.list("Article", { where: { $search }, orderBy: "-$rank" }), "title");
  expect(await search(nobody, "punctured")).toEqual(["Punctures", "Rain"]);
  expect(await search(ann, "puncture -tube -home")).toEqual(["Unfinished"]);
});

test("a user likes an article once, in their own name", async () => {
  const { id: articleId } = await ann.save("Article", { title: "Tea", content: "Green", published: true });
  for (const caller of [bob, bob, ann]) await caller.save("Like", { articleId });
  await bob.post("delete/Like", { where: { articleId, userId: "ann" } }).expect(403);
  await ann.post("delete/Like", { where: { articleId, userId: "ann" } }).expect(200);
  await bob.post("save/Like", { articleId, userId: "ann" }).expect(403);
  expect(await nobody.list("Like", { where: { articleId } })).toEqual([{ articleId, userId: "bob" }]);
});

test("an image is its article's author's to replace, and is as private as the article", async () => {
  const $find = ["id", { image: ["id"] }];
  const { id } = await ann.save("Article", { title: "Photo", image: { bytes: "AQ==" } });
  const { image } = await ann.save("Article", { id, image: { bytes: "Ag==" }, $find });
  expect(await ann.list("Image", { where: { articleId: id }, find: ["bytes"] })).toEqual([{ bytes: "Ag==" }]);
  await bob.get(`/api/1/file/Image/${image.id}/bytes`).expect(404);
  await ann.save("Article", { id, content: "Look", published: true });
  await nobody.get(`/api/1/file/Image/${image.id}/bytes`).expect(200);
  await bob.post("save/Article", { id, image: { bytes: "Aw==" } }).expect(403);
});

test("an email address is its owner's alone", async () => {
  expect(pluck(await bob.list("User"), "email")).toEqual([null, "bob@example.com"]);
  await nobody.post("query/User", { where: { email: { contains: "ann" } } }).expect(401);
});

test("the migration creates exactly what the entities describe", async () => {
  // The entities choose their binary type by this variable.
  const environment = jest.replaceProperty(process, "env", { ...process.env, DATABASE_URL: location });
  const { default: config } = await import("../../../examples/blog/ormconfig").finally(() => environment.restore());
  const dataSource = await new DataSource({ ...locate(location), entities: config.options.entities }).initialize();
  const { upQueries } = await dataSource.driver
    .createSchemaBuilder()
    .log()
    .finally(() => dataSource.destroy());
  expect(pluck(upQueries, "query")).toEqual([]);
});
