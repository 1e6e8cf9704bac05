import { copyFileSync } from "node:fs";
import { articleSchema } from "../../../src/articles";
import { pluck, serveExisting, startApi } from "../../support/api";
import { plainSql, sqliteOnly } from "../../support/database";

const times = (length, item) => Array.from({ length }, (_, index) => item(index));

test.each(["parseSave", "getDatabaseObject", "transferFromJson", "validate"])(
  "other requests get a turn while %s works through a large body",
  async (step) => {
    const seen = [];
    const start = (state) => (setImmediate(() => seen.push("turn")), state);
    const end = (state) => (seen.push("end"), state);
    const save = [
      { before: step, run: start },
      { after: step, run: end },
    ];
    const api = await startApi(articleSchema, { steps: { save } });
    await api.save("Article", { title: "T", comments: times(1_500, (n) => ({ comment: `c${n}` })), $find: [] });
    expect(seen).toEqual(["turn", "end"]);
  },
);

test("long lists of children keep their parents, their order and the paths of their faults", async () => {
  const api = await startApi(articleSchema);
  const comments = (title, length) => times(length, (n) => ({ comment: `${title}${n}` }));
  const body = Object.entries({ a: 2, b: 1_200, c: 3 }).map(([title, length]) => ({
    title,
    comments: comments(title, length),
  }));
  const faulty = body.with(1, { title: "b", comments: [...body[1].comments, { comment: 5 }] } as never);
  expect(await api.refusal("save/Article", faulty)).toEqual([400, "invalid [1].comments[1200].comment"]);
  await api.save("Article", body);
  expect(await api.list("Article", { find: ["title", { comments: ["comment"] }] })).toEqual(body);
  expect(pluck(await api.list("Comment", { limit: 2_000 }), "comment")).toEqual(
    body.flatMap((each) => pluck(each.comments, "comment")),
  );
});

test("many rows that point at one another are deleted together, or not at all", async () => {
  const api = await serveExisting(
    `CREATE TABLE link (id integer PRIMARY KEY, previous integer REFERENCES link);
     INSERT INTO link VALUES (1, NULL), ${times(1_200, (n) => `(${n + 2}, ${n + 1})`)}`,
  );
  expect(await api.refusal("delete/link", { where: { id: { lt: 1_201 } } })).toEqual([409, "conflict"]);
  expect(await api.sql("SELECT id FROM link")).toHaveLength(1_201);
  await api.post("delete/link", { where: { id: { gt: 1 } } }).expect(200);
  expect(await api.sql("SELECT id FROM link")).toEqual([{ id: 1 }]);
});

sqliteOnly("a long write is checkpointed, and so are later ones that fill the log", async () => {
  const api = await startApi(articleSchema);
  const inFile = async (table) => {
    copyFileSync(api.location, `${api.location}.${table}`);
    return (await plainSql(`${api.location}.${table}`, `SELECT id FROM ${table}`)).length;
  };
  await api.save("Article", { title: "T", comments: times(1_500, (n) => ({ comment: `c${n}` })), $find: [] });
  expect(await inFile("comment")).toBe(1_500);
  for (const title of "ab") await api.save("Article", { title, content: "x".repeat(9_000_000), $find: [] });
  expect(await inFile("article")).toBe(3);
});
