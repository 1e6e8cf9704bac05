import { EntitySchema } from "typeorm";
import { pluck, serveExisting, startApi, until } from "../../support/api";
import { postgresOnly } from "../../support/database";

const note = "CREATE TABLE note (id int PRIMARY KEY, body text, n integer); INSERT INTO note VALUES (1, 'one', 1)";
const rename = (from, to) => `ALTER TABLE note RENAME COLUMN ${from} TO ${to}`;

describe("an existing database is read again", () => {
  test.each([
    ["renamed", rename("body", "words"), { id: 1, words: "one", n: 1 }],
    ["dropped", "ALTER TABLE note DROP COLUMN body", { id: 1, n: 1 }],
  ])("when a column is %s", async (_, change, row) => {
    const api = await serveExisting(note);
    await api.list("note");
    await api.sql(change);
    expect(await api.list("note")).toEqual([row]);
    expect(await api.refusal("query/note", { find: ["body"] })).toEqual([400, "unknown_field find[0]"]);
    expect(api.logs.filter(({ level }) => level === "error")).toEqual([]);
  });

  test("when a save names a new column, and that save is written once", async () => {
    const api = await serveExisting(note);
    await api.save("note", { id: 2 });
    await api.sql("ALTER TABLE note ADD COLUMN added text");
    await api.with({ "Idempotency-Key": "k" }).save("note", { id: 3, added: "new" });
    expect(pluck(await api.list("note"), "added")).toEqual([null, null, "new"]);
  });

  test("when a save names a column that has gone", async () => {
    const api = await serveExisting(note);
    await api.sql(rename("body", "words"));
    expect(await api.refusal("save/note", { id: 2, body: "x" })).toEqual([400, "unknown_field body"]);
  });

  test("when a column is added that no request names", async () => {
    const api = await serveExisting(note);
    await api.sql("ALTER TABLE note ADD COLUMN added text");
    await until(async () => "added" in (await api.list("note"))[0]);
    expect((await api.get("/api/1/schema")).text).toContain('"added"');
  });

  test("when a table comes or goes", async () => {
    const api = await serveExisting(note);
    await api.sql("ALTER TABLE note RENAME TO memo");
    expect(await api.refusal("query/note", {})).toEqual([404, "unknown_type"]);
    await api.sql("CREATE TABLE tag (id int PRIMARY KEY)");
    await api.post("batch", [{ save: "tag", body: { id: 1 } }, { query: "memo" }]).expect(200);
  });

  test("when a column has another type", async () => {
    const api = await serveExisting(note);
    await api.sql("ALTER TABLE note DROP COLUMN n; ALTER TABLE note ADD COLUMN n text");
    expect((await api.save("note", { id: 1, n: "many" })).n).toBe("many");
  });

  postgresOnly("when a type is altered, or an enum grows", async () => {
    const api = await serveExisting(`CREATE TYPE mood AS ENUM ('sad'); ${note}; ALTER TABLE note ADD mood mood`);
    await api.save("note", { id: 1, n: 2 });
    await api.list("note", { where: { n: 2 } });
    await api.sql("ALTER TABLE note ALTER n TYPE text");
    await api.save("note", { id: 1, n: "many" });
    expect(pluck(await api.list("note", { where: { n: "many" } }))).toEqual([1]);
    await api.sql("ALTER TYPE mood ADD VALUE 'glad'");
    expect((await api.save("note", { id: 1, mood: "glad" })).mood).toBe("glad");
  });

  postgresOnly.each([
    ["integer", 2, "text", "many"],
    ["integer", 2, "double precision", 2.5],
    ["smallint", 2, "integer", 70_000],
    ["date", "2026-03-10", "timestamptz", "2026-03-10T09:00:00.000Z"],
  ])("when a column of %s that held %j becomes %s on every connection", async (from, old, to, value) => {
    const api = await serveExisting(`CREATE TABLE note (id serial PRIMARY KEY, n ${from})`);
    async function use(n) {
      const { id } = await api.save("note", { n });
      await api.save("note", { id, n: null });
      await api.save("note", { id, n });
      expect(await api.list("note", { where: { id, n } })).toEqual([{ id, n }]);
    }
    await Promise.all(Array(4).fill(old).map(use));
    await api.sql(`ALTER TABLE note ALTER n TYPE ${to}`);
    await api.get("/health").expect(200);
    await Promise.all(Array(4).fill(value).map(use));
  });

  test("and its history follows", async () => {
    const api = await serveExisting(note, { history: true });
    const before = await api.write("save/note", { id: 1, body: "two" });
    await api.sql(`${rename("body", "words")}; CREATE TABLE tag (id int PRIMARY KEY)`);
    const after = await api.write("save/note", { id: 1, words: "three" });
    expect(pluck(await api.list("note", { asOf: before }), "words")).toEqual(["two"]);
    expect(pluck(await api.list("note", { asOf: after }), "words")).toEqual(["three"]);
    await api.save("tag", { id: 7 });
    expect(pluck((await api.changes("tag")).changes)).toEqual([7]);
  });

  test("and a stream of the old model ends, so that its client resumes with the new one", async () => {
    const api = await serveExisting(note, { history: true });
    const stream = await fetch(`${api.url}/api/1/changes/note`);
    await api.sql("ALTER TABLE note ADD COLUMN added text");
    await api.save("note", { id: 1, body: "two", added: "new" });
    expect(await stream.text()).not.toContain("two");
  });
});

describe("rules and steps are checked against the new model", () => {
  const rules = { note: { read: true, fields: { body: { read: false } } } };

  test("nothing is served while a guarded column has another name", async () => {
    const api = await serveExisting(note, { rules });
    await api.sql(rename("body", "words"));
    for (const find of [["words"], ["*"]]) await api.post("query/note", { find }).expect(503, /rules.note.fields.body/);
    await api.get("/health").expect(503);
    expect(api.logs).toMatchObject([{ level: "error", message: expect.stringContaining("rules.note.fields.body") }]);
    await api.sql(rename("words", "body"));
    expect(await api.list("note")).toEqual([{ id: 1, n: 1 }]);
  });

  test("a new table has no rules, and so is denied", async () => {
    const api = await serveExisting(note, { rules });
    await api.sql("CREATE TABLE tag (id int PRIMARY KEY)");
    await api.post("query/tag", {}).expect(401);
  });

  test("a table cannot escape its step by a new name", async () => {
    const steps = { query: [{ before: "parseQuery", type: "note", run: (state) => state }] };
    const api = await serveExisting(note, { steps });
    await api.sql("ALTER TABLE note RENAME TO memo");
    await api.post("query/memo", {}).expect(503, /steps.query/);
  });
});

test("an entity that has lost a column is a 503 that names it, until the column is back", async () => {
  const columns = { id: { type: "integer", primary: true }, body: { type: "text" } } as const;
  const api = await startApi({ entities: ["Note", "Tag"].map((name) => new EntitySchema({ name, columns })) });
  await api.save("Note", { id: 1, body: "one" });
  await api.sql(rename("body", "words"));
  await api.get("/health").expect(503, /Note.*body/);
  await api.post("query/Note", {}).expect(503, /Note.*body/);
  await api.post("save/Note", { id: 2, body: "two" }).expect(503, /Note.*body/);
  await api.post("query/Tag", {}).expect(200);
  await api.sql(rename("words", "body"));
  await api.get("/health").expect(200);
  expect(await api.list("Note")).toEqual([{ id: 1, body: "one" }]);
});
