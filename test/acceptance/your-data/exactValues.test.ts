import request from "supertest";
import { EntitySchema } from "typeorm";
import { pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";

const id = onPostgres ? "id serial PRIMARY KEY" : "id INTEGER PRIMARY KEY";
const send = (api, route, text) => request(api.url).post(`/api/1/${route}`).type("json").send(text);
const entity = (columns) => ({
  entities: [
    new EntitySchema({ name: "T", columns: { id: { type: "int", primary: true, generated: true }, ...columns } }),
  ],
});

test("an enum compares in the order that it was declared in, and is still sorted as text", async () => {
  const levels = ["public", "internal", "confidential"];
  const rules = { T: { create: true, read: { level: { lte: "internal" } } } };
  const api = await startApi(entity({ level: { type: "simple-enum", enum: levels } }), { rules });
  await api.save(
    "T",
    levels.map((level) => ({ level })),
  );
  expect(pluck(await api.list("T", { orderBy: "level" }), "level")).toEqual(["internal", "public"]);
  expect(await api.list("T", { where: { level: { lt: "public" } } })).toEqual([]);
});

postgresOnly("a delete by money or an interval takes the rows that SQL would, in an entity too", async () => {
  const api = await startApi(entity({ price: { type: "money" }, span: { type: "interval" } }), { history: true });
  const asOf = await api.write(
    "save/T",
    [9, 20, 100].map((price) => ({ price, span: `${price} days` })),
  );
  await api
    .post("delete/T", { where: { $or: [{ price: { lt: 5 } }, { span: { lt: "5 days" } }] } })
    .expect(200, { deleted: 0 });
  expect(pluck(await api.list("T", { where: { span: { gt: "10 days" } }, orderBy: "-price", asOf }))).toEqual([3, 2]);
});

describe("long numbers", () => {
  const meta = '{"wei":123456789012345678901234,"in":[0.12345678901234567890123]}';
  const compact = (text) => text.replaceAll(" ", "").replace(/"in":(.*?]),"wei":(\d+)/, '"wei":$2,"in":$1');
  const serve = () => serveExisting(`CREATE TABLE t (${id}, meta jsonb, cost numeric, n int)`, { history: true });

  test("keep every digit in JSON, in a save, a condition and JSON5", async () => {
    const api = await serve();
    for (const body of [`{"meta":${meta}}`, `{meta: ${meta}, /* 11111111111111111111 " */}`])
      expect(compact((await send(api, "save/t", body).expect(200)).text)).toContain(meta);
    const count = async (text) =>
      Object.keys((await send(api, "query/t", `{"where":{"meta":{"eq":${text}}}}`)).body).length;
    expect([await count(meta), await count(meta.replace("234,", "235,"))]).toEqual([2, 0]);
  });

  test("can be sent back, as read or as JavaScript has rounded them, and a last digit can be changed", async () => {
    const api = await serve();
    const { text, body, headers } = await send(api, "save/t", `{"meta":${meta}}`);
    for (const echo of [text, JSON.stringify(body)])
      await send(api, "save/t", echo).expect(200, text).expect("Transaction-Id", headers["transaction-id"]);
    await send(api, "save/t", text.replace("123456789012345678901234", "123456789012345678901235")).expect(
      200,
      /123456789012345678901235/,
    );
  });

  test("are refused where they would be rounded", async () => {
    const api = await serve();
    for (const body of ['{"cost":1.00000000000000000001}', '{"n":1.00000000000000000001}'])
      await send(api, "save/t", body).expect(400);
    await send(api, "query/t", '{"where":{"cost":{"in":[1.00000000000000000001]}}}').expect(400);
  });
});

postgresOnly.each([
  ["timestamptz(0)", "2026-12-31T23:59:59.600Z", "2026-12-31T23:59:59.000Z"],
  ["timestamp(1)[]", ["2026-12-31T23:59:59.650Z"], ["2026-12-31T23:59:59.600Z"]],
  ["time(0)", "10:00:00.5", "10:00:00"],
  ["timetz(0)", "10:00:00.5+00", "10:00:00+00"],
  ["interval(0)", "1.5 seconds", "00:00:01"],
  ["interval day", "1 day 3 hours", "1 day"],
  ["real", 16777217, 0.1],
  ["real", 1e-50, 16777216],
  ["money", 1.005, "$1.01"],
  ["money[]", ["$1,000.005"], ["$1,000.00"]],
  ["money", "lots", "$0.00"],
  ["numeric(5,-2)", 1234, "1200"],
  ["name", "n".repeat(64), "n".repeat(63)],
  ['"char"', "ab", "a"],
])("%s refuses %j, and takes %j", async (type, rounded, exact) => {
  const api = await serveExisting(`CREATE TABLE t (${id}, v ${type})`);
  expect(await api.refusal("save/t", [{ v: exact }, { v: rounded }])).toEqual([400, "invalid [1].v"]);
  expect((await api.save("t", { v: exact })).v).toEqual(exact);
});

postgresOnly("dates that are set for an entity fit a column of whole seconds", async () => {
  const column = { type: "timestamptz", precision: 0 };
  const api = await startApi(
    entity({ n: { type: "int" }, made: { ...column, createDate: true }, changed: { ...column, updateDate: true } }),
  );
  await api.save("T", { n: 1 });
  expect(await api.save("T", { id: 1, n: 2 })).toMatchObject({ made: expect.stringMatching(/000Z$/) });
  expect(await api.refusal("save/T", { n: 1, made: "2026-01-01T00:00:00.5Z" })).toEqual([400, "invalid made"]);
});

postgresOnly("an entity's NaN, infinity and year BC are shown as such, and can be sent back", async () => {
  const columns = {
    x: { type: "float8" },
    at: { type: "timestamptz" },
    day: { type: "date" },
    cost: { type: "numeric" },
  };
  const api = await startApi(entity(columns), { history: true });
  await api.sql("INSERT INTO t (x, at, day, cost) VALUES ('NaN', '0044-03-15 12:00Z BC', 'infinity', 150.00)");
  const row = { id: 1, x: "NaN", at: "0044-03-15T12:00:00.000Z BC", day: "infinity", cost: "150.00" };
  expect([await api.list("T"), await api.write("save/T", row)]).toEqual([[row], 1]);
});

postgresOnly("a value that its type cannot read is refused at its own place", async () => {
  const api = await serveExisting(`CREATE EXTENSION hstore; CREATE EXTENSION postgis;
    CREATE TABLE t (${id}, title text, shape geometry, pairs hstore); INSERT INTO t DEFAULT VALUES`);
  for (const [name, bad] of [
    ["shape", "POINT(oops"],
    ["pairs", "a=>"],
  ]) {
    expect(
      await api.refusal("save/t", [
        { title: "", [name]: null },
        { title: bad, [name]: bad },
      ]),
    ).toEqual([400, `invalid [1].${name}`]);
    expect(await api.refusal("save/t", { id: 1, [name]: bad })).toEqual([400, `invalid ${name}`]);
    expect(await api.refusal("query/t", { where: { [name]: bad } })).toEqual([400, `invalid where.${name}`]);
    expect(await api.refusal("delete/t", { where: { [name]: { in: [bad] } } })).toEqual([
      400,
      `invalid where.${name}.in`,
    ]);
  }
});

sqliteOnly("values that break their columns' types can be sent back, and are then not written", async () => {
  const api = await serveExisting(`
    CREATE TABLE t (k INT PRIMARY KEY, n INTEGER, big INTEGER, x REAL, at DATETIME, cost NUMERIC(6,2), doc JSON, code VARCHAR(2) NOT NULL, anything);
    INSERT INTO t VALUES ('x', 'n/a', 9007199254740993, 9e999, 'soon', 1.005, 'not json', 'too long', 9007199254740993);
    CREATE TRIGGER unchanged BEFORE UPDATE ON t BEGIN SELECT RAISE(ABORT, 'written'); END`);
  const { text, body } = await api.post("query/t", { shape: "list" });
  const items = /\[.*\]/.exec(text)[0];
  await send(api, "save/t", items).expect(200, JSON.parse(items));
  expect(await api.save("t", body.items)).toMatchObject([{ x: "Infinity" }]);
  expect(await api.refusal("save/t", { k: "y", code: "" })).toEqual([400, "invalid k"]);
});

sqliteOnly("text is refused by a column that would turn it into another number", async () => {
  const api = await serveExisting(`CREATE TABLE t (${id}, zip STRING)`);
  expect(await api.refusal("save/t", { zip: "01234" })).toEqual([400, "invalid zip"]);
  expect(await api.save("t", { zip: "1234" })).toEqual({ id: 1, zip: "1234" });
});

describe("on SQLite, a time is written as the owner writes it", () => {
  const [whole, part] = ["2026-03-10T10:00:00.000Z", "2026-03-10T10:00:00.250Z"];
  const stored = async (api, table = "t") => pluck(await api.sql(`SELECT quote(at) AS at FROM ${table}`), "at");

  sqliteOnly.each([
    ["'2026-03-10T09:00:00.000Z'", "'2026-03-10T10:00:00.000Z'", "'2026-03-10T10:00:00.250Z'"],
    ["'2026-03-10T09:00:00Z'", "'2026-03-10T10:00:00Z'", "'2026-03-10T10:00:00.250Z'"],
    ["'2026-03-10 09:00:00'", "'2026-03-10 10:00:00'", "'2026-03-10 10:00:00.250'"],
    ["'2026-03-10 09:00:00.123456'", "'2026-03-10 10:00:00'", "'2026-03-10 10:00:00.250000'"],
    ["'2026-03-10 09:00:00.000000'", "'2026-03-10 10:00:00.000000'", "'2026-03-10 10:00:00.250000'"],
    ["'2026-03-10 09:00:00.000 +00:00'", "'2026-03-10 10:00:00.000 +00:00'", "'2026-03-10 10:00:00.250 +00:00'"],
    ["'2026-03-10T09:00:00+01:00'", "'2026-03-10T11:00:00+01:00'", "'2026-03-10T11:00:00.250+01:00'"],
    ["1773133200000", "1773136800000", "1773136800250"],
    ["1773133200", "1773136800", "1773136800.25"],
  ])("beside %s", async (sample, ...written) => {
    const api = await serveExisting(
      `CREATE TABLE t (${id}, at DATETIME UNIQUE); CREATE TABLE empty (${id}, at TIMESTAMP)`,
    );
    await api.sql(`INSERT INTO t (at) VALUES (${sample})`);
    expect(pluck(await api.save("t", [{ at: whole }, { at: "2000-01-01" }]), "at")[0]).toBe(whole);
    expect((await api.save("t", { id: 3, at: part })).at).toBe(part);
    expect(await api.refusal("save/t", { at: whole })).toEqual([409, "conflict at"]);
    expect((await stored(api)).sort()).toEqual([sample, ...written].sort());
    await api.save("empty", { at: whole });
    expect(await stored(api, "empty")).toEqual([written[0]]);
  });

  sqliteOnly("and refused if, as a number, it would be read back as another time", async () => {
    const api = await serveExisting(`CREATE TABLE t (${id}, at DATETIME); INSERT INTO t (at) VALUES (1773133200000)`);
    expect(await api.refusal("save/t", { at: "1971-01-01" })).toEqual([400, "invalid at"]);
  });
});
