import { EntitySchema } from "typeorm";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { library } from "../../support/library";

const id = onPostgres ? "id serial PRIMARY KEY" : "id INTEGER PRIMARY KEY";
const caseless =
  "CREATE EXTENSION citext; CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);";
const withNocase = (sql) => (onPostgres ? caseless + sql : sql);

/** A trigger by which the database passes over some rows without an error. */
const skipping = (event, table, when) =>
  onPostgres
    ? `CREATE OR REPLACE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
       CREATE TRIGGER skip_${event} BEFORE ${event} ON ${table} FOR EACH ROW WHEN (${when}) EXECUTE FUNCTION skip();`
    : `CREATE TRIGGER skip_${event}_${table} BEFORE ${event} ON ${table} WHEN ${when} BEGIN SELECT RAISE(IGNORE); END;`;

describe("which keys are the same", () => {
  sqliteOnly("NOCASE knows only ASCII, so Öl and öl are two rows, each under its own rule", async () => {
    const api = await serveExisting(
      `CREATE TABLE w (name text COLLATE NOCASE PRIMARY KEY, owner text); INSERT INTO w VALUES ('Öl', 'ann'), ('öl', 'bob')`,
      { rules: { w: { read: true, create: true, update: true, delete: { owner: "ann" } } } },
    );
    expect(await api.refusal("delete/w", { where: { name: { in: ["Öl", "öl"] } } })).toEqual([401, "unauthenticated"]);
    const rows = ["Öl", "öl", "Ür", "ür"].map((name) => ({ name, owner: `of ${name}` }));
    expect(await api.save("w", rows)).toEqual(rows);
    expect(await api.list("w")).toHaveLength(4);
  });

  test.each([
    ["text COLLATE nocase", "Ann", "aNN"],
    ...(onPostgres
      ? [
          ["citext", "Ann", "aNN"],
          ["interval", "1 day", "24 hours"],
          ["money", "$9.00", "9"],
          ["macaddr", "08:00:2b:01:02:03", "08-00-2B-01-02-03"],
        ]
      : [["text COLLATE RTRIM", "ann", "ann  "]]),
  ])("a key of %s takes %j and %j for one row, new or stored", async (type, first, second) => {
    const api = await serveExisting(
      withNocase(
        `CREATE TABLE t (k ${type} PRIMARY KEY, n int); CREATE TABLE c (${id}, k ${type} REFERENCES t, n int)`,
      ),
    );
    await api.save("t", [
      { k: first, n: 1 },
      { k: second, n: 2 },
    ]);
    await api.save("t", { k: second, n: 3, c: [{ n: 1 }, { k: second, n: 2 }] });
    await api.save("c", { k: second, n: 3 });
    expect(await api.list("t", { find: ["k", "n", { c: ["n"] }] })).toEqual([
      { k: first, n: 3, c: [{ n: 1 }, { n: 2 }, { n: 3 }] },
    ]);

    const [children, [graph]] = [await api.list("c"), await api.list("t", { find: ["*", "c"] })];
    await api.save("t", graph);
    expect(await api.list("c")).toEqual(children);
    await api.save("t", { k: first, c: [{ id: 2, $delete: true }] });
    await api.save("t", { k: first, c: { $replace: [{ id: 1 }] } });
    expect(await api.list("c", { find: ["id"], where: { k: null } })).toEqual([{ id: 3 }]);
  });

  test("$match finds a row as the unique index compares it, not as the column does", async () => {
    const api = await serveExisting(
      withNocase(`CREATE TABLE u (${id}, email text, code text COLLATE nocase, n int);
        CREATE UNIQUE INDEX by_email ON u (email COLLATE nocase);
        CREATE UNIQUE INDEX by_code ON u (code COLLATE ${onPostgres ? '"C"' : "BINARY"});
        INSERT INTO u (email, code) VALUES ('Ann@x', 'a'), ('bob@x', 'A')`),
    );
    expect(await api.save("u", { $match: ["email"], email: "ann@x", n: 1 })).toEqual({
      id: 1,
      email: "Ann@x",
      code: "a",
      n: 1,
    });
    expect(
      pluck(
        await api.save(
          "u",
          ["A", "b", "B"].map((code) => ({ $match: ["code"], code })),
        ),
      ),
    ).toEqual([2, 3, 4]);
    expect(await api.list("u", { where: { email: "ann@x" } })).toEqual([]);
  });

  sqliteOnly("an entity's key compares as its table says, whatever the entity declares", async () => {
    const old = await serveExisting(
      "CREATE TABLE word (word text COLLATE NOCASE PRIMARY KEY, n int); INSERT INTO word VALUES ('Ann', 1)",
    );
    const Word = new EntitySchema({
      name: "Word",
      columns: { word: { type: "text", primary: true }, n: { type: "int" } },
    } as never);
    const api = await startApi({ entities: [Word], synchronize: false }, {}, old.location);
    expect(await api.save("Word", { word: "ann", n: 2 })).toEqual({ word: "Ann", n: 2 });
  });
});

describe("what was written", () => {
  test("rows that a trigger keeps are not counted, and a write that it skips is refused", async () => {
    const api = await serveExisting(`
      CREATE TABLE box (${id}); CREATE TABLE item (${id}, box_id integer REFERENCES box, n int, parent integer REFERENCES item ON DELETE CASCADE);
      INSERT INTO box VALUES (1); INSERT INTO item VALUES (1, 1, 1, NULL), (2, 1, 2, NULL), (3, 1, 3, 2);
      ${skipping("DELETE", "item", "OLD.id = 1")} ${skipping("UPDATE", "item", "OLD.id = 1")}`);
    expect(await api.refusal("save/box", { id: 1, item: [{ id: 1, $delete: true }] })).toEqual([
      409,
      "conflict item[0]",
    ]);
    expect(await api.refusal("save/box", { id: 1, item: { $replace: [] } })).toEqual([409, "conflict item"]);
    expect(await api.refusal("save/item", { id: 1, n: 9 })).toEqual([409, "conflict"]);
    await api.post("delete/item", { where: { box_id: 1 } }).expect(200, { deleted: 2 });
    expect(pluck(await api.list("item"))).toEqual([1]);
  });

  test("an entity that a trigger keeps has its links still, and a soft delete that it skips is not counted", async () => {
    const api = await startApi(library);
    await api.save(
      "Book",
      ["a", "b"].map((title) => ({ title, tags: [{ code: "x" }], reviews: [{}] })),
    );
    await api.sql(skipping("DELETE", "book", "OLD.id = 1") + skipping("UPDATE", "review", "OLD.id = 1"));
    await api.post("delete/Review", { where: { stars: 3 } }).expect(200, { deleted: 1 });
    await api.post("delete/Book", { where: { id: { gt: 0 } } }).expect(200, { deleted: 1 });
    expect(await api.list("Book", { find: ["id", { tags: ["code"] }] })).toEqual([{ id: 1, tags: [{ code: "x" }] }]);
  });

  postgresOnly("a key that an inheriting table repeats deletes neither row alone", async () => {
    const api =
      await serveExisting(`CREATE TABLE parent (id int PRIMARY KEY, v text); CREATE TABLE kid () INHERITS (parent);
      INSERT INTO parent VALUES (1, 'p'); INSERT INTO kid VALUES (1, 'k')`);
    expect(await api.refusal("delete/parent", { where: { v: "k" } })).toEqual([409, "conflict"]);
  });

  postgresOnly("a trigger's failed assertion is a refusal", async () => {
    const api = await serveExisting(`CREATE TABLE t (${id});
      CREATE FUNCTION doubt() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN ASSERT false, ''not today''; END';
      CREATE TRIGGER doubt BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION doubt()`);
    await api.post("save/t", {}).expect(400, /not today/);
  });

  const linked = (constraint, more = "") =>
    serveExisting(`CREATE TABLE a (${id}); CREATE TABLE b (${id});
      CREATE TABLE ab (a_id integer REFERENCES a, b_id integer REFERENCES b, ${constraint});
      INSERT INTO a VALUES (1), (2); INSERT INTO b VALUES (1), (2); INSERT INTO ab VALUES (1, 1), (2, 2); ${more}`);
  const moving = { id: 2, b: { $replace: [{ id: 1 }] } };

  test.each([
    ["another unique key forbids", "UNIQUE (b_id), PRIMARY KEY (a_id, b_id)", ""],
    ["a trigger will not add", "PRIMARY KEY (a_id, b_id)", skipping("INSERT", "ab", "NEW.a_id = 2")],
    ["a trigger will not remove", "PRIMARY KEY (a_id, b_id)", skipping("DELETE", "ab", "OLD.a_id = 2")],
  ])("a link that %s is a conflict, and the old one stays", async (_, constraint, more) => {
    const api = await linked(constraint, more);
    await api.post("save/a", moving).expect(409);
    expect(pluck(await api.list("ab"), "b_id")).toEqual([1, 2]);
  });

  postgresOnly("a junction's key may be deferrable", async () => {
    const api = await linked("PRIMARY KEY (a_id, b_id) DEFERRABLE INITIALLY DEFERRED");
    await api.save("a", moving);
    expect(pluck(await api.list("ab"), "b_id")).toEqual([1, 1]);
  });

  test("a link that is asked for from both sides, in one save or in racing ones, is made once", async () => {
    const api = await linked("PRIMARY KEY (a_id, b_id)");
    await api.save("a", { id: 1, b: [{ id: 2, a: [{ id: 1 }] }] });
    await Promise.all(
      [1, 2, 3].flatMap(() => [api.save("a", { id: 2, b: [{ id: 1 }] }), api.save("b", { id: 1, a: [{ id: 2 }] })]),
    );
    expect(await api.list("ab")).toHaveLength(4);
  });
});

describe("a junction with more columns", () => {
  const schema = `CREATE TABLE post (${id}); CREATE TABLE tag (${id}); CREATE TABLE person (${id});
    CREATE TABLE post_tags (${id}, post_id integer NOT NULL REFERENCES post, tag_id integer NOT NULL REFERENCES tag, UNIQUE (post_id, tag_id));
    CREATE TABLE follows (person_id integer REFERENCES person, tag_id integer REFERENCES tag, at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP, PRIMARY KEY (person_id, tag_id));
    CREATE TABLE remark (${id}, person_id integer REFERENCES person, post_id integer REFERENCES post, body text);
    CREATE TABLE pin (${id}, post_id integer REFERENCES post, tag_id integer REFERENCES tag, place int NOT NULL, UNIQUE (post_id, tag_id))`;
  const relationsOf = async (api, name) =>
    pluck((await api.get("/api/1/schema")).body.types.find((type) => type.name === name).relations, "name").sort();

  test("is a many-to-many relation if the database can fill them", async () => {
    const api = await serveExisting(schema, { history: true });
    expect(await relationsOf(api, "post")).toEqual(["pin", "post_tags", "remark", "tag"]);
    const asOf = await api.write("save/post", { tag: [{ person: [{}] }, {}] });
    await api.save("post", { id: 1, tag: { $replace: [{ id: 2 }] } });
    const find = [{ tag: ["id", "person"] }];
    expect(await api.list("post", { find })).toEqual([{ tag: [{ id: 2, person: [] }] }]);
    expect(await api.list("post", { find, asOf })).toEqual([
      {
        tag: [
          { id: 1, person: [{ id: 1 }] },
          { id: 2, person: [] },
        ],
      },
    ]);
  });

  test("may have the timestamps that Rails sets itself, but records with an optional key are no links", async () => {
    const api = await serveExisting(`CREATE TABLE a (${id}); CREATE TABLE b (${id}); CREATE TABLE c (${id});
      CREATE TABLE ab (${id}, a_id integer NOT NULL REFERENCES a, b_id integer NOT NULL REFERENCES b, created_at timestamp NOT NULL);
      CREATE TABLE sale (${id}, a_id integer NOT NULL REFERENCES a, c_id integer REFERENCES c, at timestamp DEFAULT CURRENT_TIMESTAMP)`);
    expect(await relationsOf(api, "a")).toEqual(["ab", "b", "sale"]);
    await api.save("a", { b: [{}] });
    expect(await api.list("ab")).toEqual([{ id: 1, a_id: 1, b_id: 1, created_at: expect.stringMatching(/Z$/) }]);
  });

  test("never takes the name of a relation that there is without it", async () => {
    const api = await serveExisting(`${schema}; ALTER TABLE post ADD main_tag integer REFERENCES tag`);
    expect(await relationsOf(api, "post")).toEqual(["pin", "post_tags", "remark", "tag", "tag_by_post_id"]);
    expect(await api.save("post", { tag: {} })).toEqual({ id: 1, main_tag: 1 });
  });

  test("opens no way round the junction's own rules", async () => {
    const open = { read: true, create: true, update: true, delete: true };
    const rules = { post: open, tag: open, person: open, post_tags: { read: true }, follows: open };
    const api = await (await serveExisting(schema, { rules, auth: { jwtSecret } })).as({ sub: "ann" });
    expect(await api.refusal("save/post", { tag: [{}] })).toEqual([403, "forbidden tag"]);
    expect(await api.save("tag", { person: [{}], $find: ["post", "person"] })).toEqual({
      post: {},
      person: { 1: { id: 1 } },
    });
  });
});
