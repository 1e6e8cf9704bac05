import { setTimeout as pause } from "node:timers/promises";
import { articleSchema } from "../../../src/articles";
import { Article } from "../../../src/articles/Article";
import { Comment } from "../../../src/articles/Comment";
import { jwtSecret, pluck, startApi } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { library } from "../../support/library";

const start = (options = {}, schema: object = articleSchema) =>
  startApi(schema, { history: true, auth: { jwtSecret }, ...options });
const summary = ({ changes }) => changes.map(({ op, id }) => `${op} ${id}`);

test("as of the second write an article has only c1, and since it only c2", async () => {
  const api = await start();
  const writes = [];
  for (const body of [
    { title: "A" },
    { id: 1, comments: [{ comment: "c1" }] },
    { id: 1, comments: [{ comment: "c2" }] },
  ])
    writes.push(await api.write("save/Article", body));
  expect(writes).toEqual([1, 2, 3]);
  const find = ["title", { comments: ["comment"] }];
  expect(await api.query("Article", { find, asOf: 2 })).toEqual({
    1: { title: "A", comments: { 1: { comment: "c1" } } },
  });
  expect(await api.query("Article", { find, since: 2 })).toEqual({
    1: { title: "A", comments: { 2: { comment: "c2" } } },
  });
  expect(await api.query("Article", { find, since: 1, asOf: 2 })).toEqual({
    1: { title: "A", comments: { 1: { comment: "c1" } } },
  });
  expect(await api.list("Comment", { find: [{ article: ["title"] }], since: 2 })).toEqual([
    { article: { title: "A" } },
  ]);
  for (const body of [{ find, asOf: 0 }, { find, since: 3 }, { since: 1 }])
    expect(await api.query("Article", body)).toEqual({});
});

test("a point is a number that has been reached, or a time that has passed", async () => {
  const api = await start();
  await api.save("Article", { title: "Before" });
  await pause(5);
  const asOf = new Date().toISOString();
  await pause(5);
  await api.save("Article", { id: 1, title: "After" });
  expect(pluck(await api.list("Article", { asOf }), "title")).toEqual(["Before"]);
  expect(await api.list("Article", { asOf: "2001-01-01" })).toEqual([]);
  for (const point of [3, -1, 1.5, "yesterday", "2999-01-01", null, {}])
    expect(await api.refusal("query/Article", { asOf: point })).toEqual([400, "invalid asOf"]);
});

test("a change says what, when and who; a save that changes nothing, or fails, records nothing", async () => {
  const api = await start();
  await (await api.as({ sub: "ann" })).save("Article", { title: "A" });
  expect(await api.write("save/Article", { id: 1, title: "A" })).toBe(1);
  await api.post("save/Article", [{ id: 1, title: "Lost" }, { id: 9 }]).expect(404);
  await api.post(
    "batch",
    ["Passing", "B"].map((title) => ({ save: "Article", body: { id: 1, title } })),
  );
  await api.post("delete/Article", { where: { id: 1 } });
  const [a, b] = ["A", "B"].map((title) => ({ id: 1, title, content: "" }));
  const at = expect.stringMatching(/^\d{4}-.*Z$/);
  expect((await api.changes("Article", { since: 0 })).changes).toEqual([
    { tx: 1, at, by: "ann", op: "create", id: 1, before: null, after: a },
    { tx: 2, at, by: null, op: "update", id: 1, before: a, after: b },
    { tx: 3, at, by: null, op: "delete", id: 1, before: b, after: null },
  ]);
});

test("changes page within a write, and where matches either side", async () => {
  const api = await start();
  await api.save(
    "Article",
    Array.from({ length: 300 }, (_, index) => ({ title: index === 299 ? "Wanted" : "Other" })),
  );
  await api.save("Article", { id: 300, title: "No longer" });
  const ids = [];
  let page = { next: "0", changes: undefined };
  do {
    page = await api.changes("Article", { since: page.next, limit: 70 });
    ids.push(...pluck(page.changes));
  } while (page.changes.length > 0);
  expect(ids).toEqual([...Array.from({ length: 300 }, (_, index) => index + 1), 300]);
  expect(await api.list("Article", { since: page.next })).toEqual([]);
  expect(summary(await api.changes("Article", { since: 0, limit: 2, where: { title: "Wanted" } }))).toEqual([
    "create 300",
    "update 300",
  ]);
});

test("cascades, the host's writes and plain SQL are recorded", async () => {
  const api = await start();
  await api.save("Article", { title: "A", comments: [{ comment: "c" }] });
  await api.dataSource.getRepository(Article).update(1, { title: "By the host" });
  await api.sql("UPDATE article SET title = title");
  await api.sql("UPDATE article SET title = 'By SQL'");
  await api.sql("DELETE FROM article");
  const { changes } = await api.changes("Article", { since: 1 });
  expect(changes.map(({ tx, after }) => [tx, after?.title])).toEqual([
    [2, "By the host"],
    [3, "By SQL"],
    [4, undefined],
  ]);
  expect((await api.changes("Comment", { since: 1 })).changes).toMatchObject([{ tx: 4, op: "delete" }]);
  expect(await api.list("Comment", { find: [{ article: ["title"] }], asOf: 3 })).toEqual([
    { article: { title: "By SQL" } },
  ]);
});

sqliteOnly("each outside statement gets exactly one number, however quickly the next follows", async () => {
  const api = await start();
  await api.sql(
    "CREATE TRIGGER a AFTER UPDATE OF title ON article BEGIN UPDATE article SET content = NEW.title WHERE id = NEW.id; END",
  );
  const rounds = Array.from({ length: 20 }, (_, index) => index * 4);
  const statements = `
    INSERT INTO article (title) VALUES ('A'), ('B');
    INSERT INTO comment (comment, articleId) SELECT 'c', id FROM article;
    UPDATE article SET title = 'C';
    DELETE FROM article;`;
  await api.sql(`BEGIN; ${statements.repeat(rounds.length)} COMMIT`);
  const numbers = async (type) => pluck((await api.changes(type, { limit: 1_000 })).changes, "tx");
  const twiceEach = (places) => rounds.flatMap((first) => places.flatMap((place) => [first + place, first + place]));
  expect(await numbers("Article")).toEqual(twiceEach([1, 3, 4]));
  expect(await numbers("Comment")).toEqual(twiceEach([2, 4]));
});

test("a transaction of the host's is one write, so no point shows half of it", async () => {
  const api = await start();
  const addArticle = async (manager) => {
    const { id } = await manager.save(Article, { title: "A" });
    await pause(3);
    await manager.insert(Comment, { articleId: id, comment: "c" });
    await manager.update(Article, id, { title: "B" });
  };
  const undone = (manager) => addArticle(manager).then(() => Promise.reject(new Error("On purpose")));
  await api.dataSource.transaction(addArticle);
  await expect(api.dataSource.transaction(undone)).rejects.toThrow("On purpose");
  await api.dataSource.transaction(async (manager) => {
    await expect(manager.transaction(undone)).rejects.toThrow("On purpose");
    await addArticle(manager);
  });
  await api.dataSource.query("UPDATE article SET title = 'C'");
  const changes = async (type) => (await api.changes(type)).changes.map(({ tx, op }) => `${tx} ${op}`);
  expect(await changes("Article")).toEqual(["1 create", "2 create", "3 update", "3 update"]);
  expect(await changes("Comment")).toEqual(["1 create", "2 create"]);
});

test("a changed key is a delete and a create, and a trigger's own update is not lost", async () => {
  const api = await start();
  await api.save("Article", { title: "A" });
  await api.sql("UPDATE article SET id = 7");
  const update = "UPDATE article SET content = 'stamped' WHERE id = NEW.id;";
  await api.sql(
    onPostgres
      ? `CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${update} RETURN NULL; END $$; CREATE TRIGGER a AFTER INSERT ON article FOR EACH ROW EXECUTE FUNCTION stamp()`
      : `CREATE TRIGGER a AFTER INSERT ON article BEGIN ${update} END`,
  );
  expect(await api.save("Article", { title: "B" })).toMatchObject({ content: "stamped" });
  const page = await api.changes("Article", { since: 1 });
  expect([summary(page).slice(0, 2), page.changes[2].after.content]).toEqual([["delete 1", "create 7"], "stamped"]);
});

postgresOnly("TRUNCATE is recorded", async () => {
  const api = await start();
  await api.save("Article", { title: "A" });
  await api.sql("TRUNCATE article CASCADE");
  expect(summary(await api.changes("Article"))).toEqual(["create 1", "delete 1"]);
});

test("a change of links is an update of the owning row, and a soft delete is a delete", async () => {
  const api = await start({}, library);
  await api.save("Book", { title: "B", tags: [{ code: "a" }], reviews: [{}] });
  await api.save("Tag", { code: "b", books: [{ id: 1 }] });
  await api.post("delete/Tag", { where: { code: "a" } });
  await api.post("delete/Review", { where: { id: 1 } });
  const { changes } = await api.changes("Book");
  expect(changes.map(({ before, after }) => [before?.tags, after.tags])).toEqual([
    [undefined, ["a"]],
    [["a"], ["a", "b"]],
    [["a", "b"], ["b"]],
  ]);
  expect(summary(await api.changes("Review"))).toEqual(["create 1", "delete 1"]);
});

test("turning it on takes the present rows as the first write", async () => {
  const plain = await startApi(articleSchema);
  await plain.save("Article", { title: "Old", comments: [{ comment: "c" }] });
  const api = await startApi(articleSchema, { history: true }, plain.location);
  expect(await api.write("save/Article", { id: 1, title: "New" })).toBe(2);
  expect(await api.list("Article", { find: ["title", { n: { count: "comments" } }], asOf: 1 })).toEqual([
    { title: "Old", n: 1 },
  ]);
  expect(await api.list("Article", { asOf: 0 })).toEqual([]);
});
