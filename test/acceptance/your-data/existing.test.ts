import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { pluck, serveExisting, startApi } from "../../support/api";
import { newDatabase, onPostgres, plainSql, postgresOnly, sqliteOnly } from "../../support/database";

const id = onPostgres ? "id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY" : "id INTEGER PRIMARY KEY";
const relationsOf = async (api) =>
  Object.fromEntries(
    (await api.get("/api/1/schema")).body.types.map((type) => [type.name, pluck(type.relations, "name").sort()]),
  );

test("relations are named after their tables, or more fully where that is ambiguous", async () => {
  const api = await serveExisting(`
    CREATE TABLE person (${id}, name text, boss integer REFERENCES person);
    CREATE TABLE team (${id});
    CREATE TABLE member (person_id integer REFERENCES person, team_id integer REFERENCES team, PRIMARY KEY (person_id, team_id));
    CREATE TABLE letter (${id}, sender integer REFERENCES person, recipient integer REFERENCES person, team integer REFERENCES team);
    CREATE TABLE passport (person_id integer PRIMARY KEY REFERENCES person, number text);
    CREATE INDEX by_boss ON person (boss)`);
  expect(await relationsOf(api)).toEqual({
    person: [
      "letter_by_recipient",
      "letter_by_sender",
      "member",
      "passport",
      "person_by_boss",
      "person_via_boss",
      "team",
    ],
    team: ["letter", "member", "person"],
    member: ["person", "team"],
    letter: ["person_via_recipient", "person_via_sender", "team_via_team"],
    passport: ["person"],
  });
  const $find = [{ team: ["id"] }, { person_by_boss: ["name"] }, "passport"];
  const graph = { team: [{}], person_by_boss: [{ name: "B" }], passport: { number: "X" } };
  expect(await api.save("person", { ...graph, $find })).toEqual({
    team: { 1: { id: 1 } },
    person_by_boss: { 2: { name: "B" } },
    passport: { person_id: 1, number: "X" },
  });
  expect(await api.save("passport", { person_id: 2 })).toEqual({ person_id: 2, number: null });
  expect(await api.refusal("save/passport", {})).toEqual([400, "invalid person_id"]);
  expect(await api.refusal("delete/team", { where: { id: 1 } })).toEqual([409, "conflict"]);

  const advice = pluck(api.logs, "message");
  expect(advice.map((note) => /key (\S+) has no index/.exec(note)[1]).sort()).toEqual([
    "letter(recipient)",
    "letter(sender)",
    "letter(team)",
    "member(team_id)",
  ]);
  await api.sql(advice.map((note) => /CREATE INDEX.*/.exec(note)[0]).join("\n"));
  expect((await startApi({}, {}, api.location)).logs).toEqual([]);
});

test("any name can be a type or a field, with history too", async () => {
  const api = await serveExisting(
    `CREATE TABLE "Order Details" ("select" text, "it's ""x"" $1" integer, "a.b" text, "-c" text, "constructor" text, "__proto__" text, "größe?" text, PRIMARY KEY ("select", "it's ""x"" $1"))`,
    { history: true },
  );
  const row = JSON.parse(
    `{"select":"s","it's \\"x\\" $1":1,"a.b":"dot","-c":"dash","constructor":null,"__proto__":"p","größe?":"q"}`,
  );
  const type = encodeURIComponent("Order Details");
  const { text, headers } = await api.post(`save/${type}`, row).expect(200);
  expect(text).toBe(JSON.stringify(row));
  const query = {
    where: { "a.b": "dot", constructor: null },
    orderBy: ["-a.b", "-c"],
    asOf: headers["transaction-id"],
  };
  expect((await api.post(`query/${type}`, query)).text).toBe(`{${JSON.stringify('["s",1]')}:${text}}`);
});

test("a table of 300 columns is served", async () => {
  const names = Array.from({ length: 300 }, (_, index) => `c${index}`);
  const api = await serveExisting(`CREATE TABLE wide (${id}, ${names.map((name) => `${name} text`)})`, {
    history: true,
  });
  const row = Object.fromEntries(names.map((name) => [name, name]));
  expect(await api.save("wide", row)).toEqual({ id: 1, ...row });
});

test("views and keyless tables are read-only lists, and page through equal rows", async () => {
  const api = await serveExisting(
    `CREATE TABLE log (line text); INSERT INTO log VALUES ('b'), ('a'), ('a'); CREATE VIEW lines AS SELECT line FROM log`,
  );
  for (const type of ["log", "lines"]) {
    await api.post(`query/${type}`, {}).expect(400, /shape/);
    expect(await api.refusal(`save/${type}`, { line: "x" })).toEqual([405, "method_not_allowed"]);
    const first = await api.query(type, { shape: "list", limit: 1 });
    expect(pluck([...first.items, ...(await api.list(type, { after: first.next }))], "line")).toEqual(["a", "a", "b"]);
  }
});

test("a junction without a key has history as a relation, but not as a type", async () => {
  const api = await serveExisting(
    `CREATE TABLE a (${id}); CREATE TABLE b (${id}); CREATE TABLE ab (x integer REFERENCES a, y integer REFERENCES b)`,
    { history: true },
  );
  const asOf = await api.write("save/a", { b: [{}] });
  await api.save("a", { id: 1, b: { $replace: [] } });
  expect(await api.query("a", { find: ["b"], asOf })).toEqual({ 1: { b: { 1: { id: 1 } } } });
  await api.post("changes/ab", {}).expect(400, /no history/);
  await api.post("query/ab", { shape: "list", since: 0 }).expect(400, /no history/);
});

test("checks, triggers and deferred keys refuse with their cause, and only the request at fault", async () => {
  const trigger = onPostgres
    ? `CREATE FUNCTION no_13() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''thirteen is unlucky''; END';
       CREATE TRIGGER luck BEFORE INSERT ON item FOR EACH ROW WHEN (NEW.price = 13) EXECUTE FUNCTION no_13()`
    : `CREATE TRIGGER luck BEFORE INSERT ON item WHEN NEW.price = 13 BEGIN SELECT RAISE(ROLLBACK, 'thirteen is unlucky'); END`;
  const api = await serveExisting(
    `CREATE TABLE item (${id}, price integer CHECK (price > 0), stock integer CONSTRAINT in_stock CHECK (stock >= 0)); ${trigger}`,
  );
  const [price, stock, luck, ...good] = await Promise.all(
    [{ price: 0 }, { stock: -1 }, { price: 13 }, { price: 1 }, { price: 2 }].map((body) => api.post("save/item", body)),
  );
  expect([price, stock, luck, ...good].map(({ status }) => status)).toEqual([400, 400, 400, 200, 200]);
  expect(price.body.errors[0]).toMatchObject({ path: "price", message: expect.not.stringContaining(">") });
  expect(stock.text).toContain("in_stock");
  expect(luck.text).toContain("thirteen is unlucky");
  expect(pluck(await api.list("item", { orderBy: "price" }), "price")).toEqual([1, 2]);
});

test("with readOnly, reads work and every write is refused", async () => {
  const api = await serveExisting(`CREATE TABLE note (${id})`, { readOnly: true });
  await api.post("batch", [{ query: "note" }]).expect(200, [{}]);
  for (const [route, body] of [
    ["save/note", {}],
    ["delete/note", { where: { id: 1 } }],
    ["batch", [{ save: "note", body: {} }]],
  ]) {
    expect(await api.refusal(route, body)).toEqual([403, "forbidden"]);
  }
});

sqliteOnly("serving and querying change nothing, not even the journal mode", async () => {
  const location = await newDatabase();
  await plainSql(location, `CREATE TABLE note (${id}); INSERT INTO note VALUES (1)`);
  const before = readFileSync(location);
  const api = await startApi({}, {}, location);
  expect(await api.list("note")).toEqual([{ id: 1 }]);
  await api.close();
  expect(readFileSync(location).equals(before)).toBe(true);
  expect(readdirSync(dirname(location))).toEqual(["test.sqlite"]);
});

sqliteOnly(
  "a foreign key that SQLite itself cannot check is skipped, and a write through it is a conflict",
  async () => {
    const api = await serveExisting(
      `CREATE TABLE a (${id}, name text); CREATE TABLE b (${id}, name text REFERENCES a (name))`,
    );
    expect(pluck(api.logs, "message")).toContainEqual(expect.stringContaining("Skipped the foreign key b(name)"));
    await api.post("save/b", { name: "x" }).expect(409, /points at no unique key/);
  },
);

sqliteOnly("dates filter and sort rightly in every spelling", async () => {
  const api = await serveExisting(`CREATE TABLE event (${id}, at DATETIME); INSERT INTO event (at) VALUES
    ('2026-03-10T12:00:00+05:00'), ('2026-03-10 08:00'), (1773133200), (1773136800000), (julianday('2026-03-10 11:00')), ('2026-03-10'), ('soon'), (NULL)`);
  const hours = ["00", "07", "08", "09", "10", "11"].map((hour) => `2026-03-10T${hour}:00:00.000Z`);
  expect(pluck(await api.list("event", { orderBy: "at" }), "at")).toEqual([...hours, "soon", null]);
  expect(pluck(await api.list("event", { where: { at: { gte: hours[2], lt: hours[5] } } }))).toEqual([2, 3, 4]);
  expect(pluck(await api.list("event", { where: { at: { in: [hours[1], hours[5]] } } }))).toEqual([1, 5]);
});

sqliteOnly("loose values are shown as they are, and what cannot be read is skipped aloud", async () => {
  const api = await serveExisting(`
    CREATE TABLE junk (code TEXT PRIMARY KEY COLLATE NOCASE, n INTEGER, anything, flag BOOLEAN, cost NUMERIC(6,2), doc JSON, shape GEOMETRY, twice AS (length(code) * 2));
    INSERT INTO junk VALUES ('a', 'n/a', x'00ff', 'false', 1.005, 'not json', 12), ('B', 2.5, 7, 'true', 'free', '{"a": 1}', 'POINT(1 2)');
    CREATE VIRTUAL TABLE search USING fts5(body); CREATE TABLE gone (x); CREATE VIEW broken AS SELECT x FROM gone; DROP TABLE gone`);
  expect(await api.list("junk")).toEqual([
    { code: "a", n: "n/a", anything: "AP8=", flag: false, cost: "1.01", doc: "not json", shape: "12", twice: 2 },
    { code: "B", n: 2.5, anything: 7, flag: true, cost: "free", doc: { a: 1 }, shape: "POINT(1 2)", twice: 2 },
  ]);
  expect(pluck(await api.list("junk", { where: { flag: true, anything: 7 } }), "code")).toEqual(["B"]);
  expect(await api.save("junk", { code: "b", n: 3 })).toMatchObject({ code: "B", n: 3 });
  expect(pluck(api.logs, "message")).toEqual([
    expect.stringContaining("Skipped broken"),
    expect.stringContaining("Skipped search"),
  ]);
});

postgresOnly("PostgreSQL's own types, and other schemas, are served", async () => {
  const api = await serveExisting(
    `CREATE SCHEMA shop; CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN price AS numeric(6,2) CHECK (VALUE >= 0);
     CREATE TABLE item (id serial PRIMARY KEY);
     CREATE TABLE shop.item (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), item_id integer REFERENCES item, mood mood, moods mood[], price price,
       doc jsonb, times timestamptz[], small smallint, address inet, span interval, spot point, words tsvector)`,
    { history: true },
  );
  const row = {
    item_id: null,
    mood: "glad",
    moods: ["sad"],
    price: "1.50",
    doc: { a: [1] },
    times: ["2026-03-10T10:00:00.000Z"],
    small: 1,
    address: "10.0.0.0/8",
    span: "1 day",
    spot: "(1,2)",
    words: "'a'",
  };
  const saved = await api.save("shop.item", row);
  expect(saved).toEqual({ id: expect.any(String), ...row });
  const query = {
    where: { mood: { in: ["glad"] }, moods: ["sad"], spot: "(1,2)", price: { gt: 1 } },
    orderBy: ["spot", "mood"],
  };
  expect(await api.list("shop.item", query)).toEqual([saved]);
  expect(await api.list("shop.item", { ...query, asOf: 1 })).toEqual([saved]);
  for (const bad of [{ price: -1 }, { small: 40000 }, { address: "nowhere" }, { words: "'" }, { mood: "cross" }])
    await api.post("save/shop.item", bad).expect(400);
});

postgresOnly(
  "composites, addresses and arrays of arrays read the same in the past, and can be saved back",
  async () => {
    const api = await serveExisting(
      `CREATE TYPE pair AS (a int, b text);
     CREATE TABLE odd (${id}, pair pair, pairs pair[], host inet, hosts inet[], grid int[][], days timestamp[][])`,
      { history: true },
    );
    const row = {
      pair: "(1,)",
      pairs: ["(2,x)", null],
      host: "10.0.0.1",
      hosts: ["10.0.0.1"],
      grid: [[1], [null]],
      days: [["2026-03-10T10:00:00.000Z"], [null]],
    };
    expect(await api.save("odd", row)).toEqual({ id: 1, ...row });
    await api.sql("UPDATE odd SET pair = (3, 'y')");
    expect(await api.list("odd", { where: row, asOf: 1 })).toEqual([{ id: 1, ...row }]);
    expect(await api.list("odd", { asOf: 2 })).toEqual([{ id: 1, ...row, pair: "(3,y)" }]);
    for (const grid of [[[1], 2], [["x"]], [[2 ** 31]], JSON.parse("[".repeat(200) + "]".repeat(200))])
      await api.post("save/odd", { grid }).expect(400);
  },
);

postgresOnly("a column that a trigger fills is not required, and a table's rule is no 500", async () => {
  const api = await serveExisting(`
    CREATE TABLE film (${id}, title text NOT NULL, year int NOT NULL, words tsvector NOT NULL);
    CREATE TRIGGER words BEFORE INSERT ON film FOR EACH ROW EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.simple', title);
    CREATE TABLE payment (${id}, amount int); CREATE TABLE large (amount int);
    CREATE RULE route AS ON INSERT TO payment WHERE NEW.amount > 9 DO INSTEAD INSERT INTO large VALUES (NEW.amount)`);
  expect(await api.save("film", { title: "Up", year: 2009 })).toMatchObject({ words: "'up':1" });
  expect(await api.refusal("save/film", { year: 2009 })).toEqual([400, "invalid title"]);
  await api.post("save/film", { title: "Up" }).expect(400, /year is required/);
  await api.post("save/payment", { amount: 1 }).expect(400, /has a rule/);
});

postgresOnly("text sorts as in SQLite under any collation of the database's", async () => {
  const location = await newDatabase("TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'");
  await plainSql(location, "CREATE TABLE word (word text PRIMARY KEY); INSERT INTO word VALUES ('a'), ('B'), ('c')");
  const api = await startApi({}, {}, location);
  const first = await api.query("word", { shape: "list", limit: 1 });
  expect(pluck([...first.items, ...(await api.list("word", { after: first.next }))], "word")).toEqual(["B", "a", "c"]);
});
