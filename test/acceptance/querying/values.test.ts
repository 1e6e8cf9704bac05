import { EntitySchema } from "typeorm";
import { pluck, useApi } from "../../support/api";
import { onPostgres, sqliteOnly } from "../../support/database";

const onOldTypeOrm = jest.requireActual("../../../node_modules/typeorm/package.json").version.startsWith("0.");

const types = {
  int: { type: "integer" },
  float: { type: "double precision" },
  big: { type: "bigint" },
  money: { type: "decimal", precision: 12, scale: 2 },
  flag: { type: Boolean },
  time: { type: Date },
  zoned: { type: onPostgres ? "timestamptz" : "datetime" },
  day: { type: "date" },
  clock: { type: "time" },
  text: { type: "text" },
  uuid: { type: "uuid" },
  size: { type: "simple-enum", enum: ["large", "small"] },
  level: { type: "simple-enum", enum: [2, 10] },
  json: { type: "json" },
  // TypeORM 0.3 has no jsonb on SQLite.
  jsonb: { type: onPostgres || !onOldTypeOrm ? "jsonb" : "json" },
  simple: { type: "simple-json" },
  list: { type: "simple-array" },
  words: { type: "text", array: true },
  bigs: { type: "bigint", array: true },
  bytes: { type: onPostgres ? "bytea" : "blob" },
};

const Thing = new EntitySchema({
  name: "Thing",
  columns: {
    id: { type: "integer", primary: true, generated: true },
    ...Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { ...type, nullable: true }])),
  },
  relations: {
    parent: { type: "many-to-one", target: "Thing", inverseSide: "parts" },
    parts: { type: "one-to-many", target: "Thing", inverseSide: "parent" },
  },
} as never);

const api = useApi({ entities: [Thing] }, { history: true });

const same = (name, ...values) => values.map((value) => [name, value, value]);

test.each([
  ...same("int", 0, -2147483648),
  ["int", "13", 13],
  ...same("float", 0.1 + 0.2, 1 / 3, 1e300, -5e-300, 3),
  ["float", "1.5", 1.5],
  ...same("big", "9223372036854775807", "-9007199254740993"),
  ["big", 12, "12"],
  ...same("money", "1234567890.12", "-0.05"),
  ["money", 1.5, "1.50"],
  ["money", "7", "7.00"],
  ...same("flag", true, false),
  ...same("time", "2026-03-10T10:00:00.123Z", "0099-01-01T00:00:00.000Z"),
  ["time", "2026-09-27 02:50", "2026-09-27T02:50:00.000Z"],
  ["time", "2026-03-10", "2026-03-10T00:00:00.000Z"],
  ["zoned", "2026-03-10T00:30:00+05:30", "2026-03-09T19:00:00.000Z"],
  ...same("day", "2026-03-10"),
  ["clock", "09:30", "09:30:00"],
  ...same("text", "", '{"looks":"like JSON"}', "null", "007", '\u0001:\u0002 " \\ \n 😀'),
  ["uuid", "6F9619FF-8B86-4011-B42D-00C04FC964FF", "6f9619ff-8b86-4011-b42d-00c04fc964ff"],
  ...same("size", "large"),
  ...same("level", 10),
  ...["json", "jsonb", "simple"].flatMap((name) =>
    same(name, { b: [1, null, { c: 0.1 }], a: "x" }, "[1]", "5", 5, false, []),
  ),
  ...same("list", ["a", 'b"c'], []),
  ...same("words", ["a,b", 'c"d', null, "NULL"], []),
  ["bigs", [1, "9007199254740993"], ["1", "9007199254740993"]],
  ...same("bytes", "", Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)).toString("base64")),
])("%s %j is the same in an answer, at depth, in a where and in history", async (name, sent, shown) => {
  const { body, headers } = await api.post("save/Thing", { [name]: sent, parts: [{ [name]: sent }] }).expect(200);
  expect(body[name]).toEqual(shown);
  const query = { find: [name, { parts: [name, { parent: [name] }] }], where: { id: body.id, [name]: { eq: sent } } };
  const expected = [{ [name]: shown, parts: [{ [name]: shown, parent: { [name]: shown } }] }];
  expect(await api.list("Thing", query)).toEqual(expected);
  expect(await api.list("Thing", { ...query, asOf: headers["transaction-id"] })).toEqual(expected);
  expect(await api.write("save/Thing", { id: body.id, [name]: shown })).toBe(Number(headers["transaction-id"]));
});

test("every type can be null", async () => {
  const nulls = Object.fromEntries(Object.keys(types).map((name) => [name, null]));
  const saved = await api.save("Thing", nulls);
  expect(await api.list("Thing", { where: { ...nulls, id: saved.id } })).toEqual([{ id: saved.id, ...nulls }]);
});

test.each([
  ["int", [1.5, "1.0", " 1", "", true, 2 ** 53]],
  ["float", ["NaN", "0x10", "0.12345678901234567890"]],
  ["big", [2 ** 53 + 2, "9223372036854775808", "1e3"]],
  ["money", ["1.234", "12345678901", "1,5", 0.1 + 0.2]],
  ["flag", [1, "true"]],
  ["time", ["03/04/2026", "2026-02-30", "2026-03-10T25:00", 1773136800000]],
  ["day", ["2026-03-10T10:00:00Z", "2026-13-01"]],
  ["text", [5, "\u0000", "\ud800", {}]],
  ["uuid", ["123"]],
  ["size", ["huge", 0]],
  ["json", [{ a: "\u0000" }, { id: 2 ** 60 }]],
  ["list", [["a,b"], "a"]],
  ["bytes", ["not base64!"]],
])("%s refuses %j", async (name, values) => {
  for (const value of values)
    expect([value, await api.refusal("save/Thing", { [name]: value })]).toEqual([value, [400, `invalid ${name}`]]);
});

test.each([
  ["big", ["-1", "9", "9007199254740992", "9007199254740993"]],
  ["money", ["-3.00", "9.50", "10.00"]],
  ["float", [-1e21, 0.1, 0.30000000000000004, 2]],
  ["time", ["1999-12-31T23:59:59.999Z", "2000-01-01T00:00:00.000Z", "2000-01-01T00:00:00.001Z"]],
  ["text", ["B", "a", "z", "é", "😀"]],
  ["size", ["large", "small"]],
  ["level", [2, 10]],
  ["flag", [false, true]],
  ["bytes", ["AA==", "AAE=", "/w=="]],
])("%s sorts, compares and pages by its value", async (name, sorted) => {
  const ids = pluck(
    await api.save(
      "Thing",
      sorted.toReversed().map((value) => ({ [name]: value })),
    ),
  );
  const mine = { id: { in: ids } };
  const found = async (condition) =>
    pluck(await api.list("Thing", { where: { ...mine, [name]: condition }, orderBy: name }), name);
  expect(await found({ gt: sorted.at(-2) })).toEqual(sorted.slice(-1));
  expect(await found({ in: sorted.slice(1) })).toEqual(sorted.slice(1));
  const paged = [];
  for (let after = null; paged.length === 0 || after;) {
    const page = await api.query("Thing", { where: mine, orderBy: name, shape: "list", limit: 1, after });
    paged.push(page.items[0][name]);
    after = page.next;
  }
  expect(paged).toEqual(sorted);
});

test("a time that plain SQL stored, to the second or the microsecond, equals what an answer shows", async () => {
  await api.sql(
    `INSERT INTO thing (text, "time") VALUES ('plain', '2026-03-10 10:00:00'), ('plain', '2026-03-10 10:00:01.123456')`,
  );
  for (const { id, time } of await api.list("Thing", { where: { text: "plain" } })) {
    for (const condition of [time, { in: [time] }, { gte: time, lte: time }]) {
      expect(pluck(await api.list("Thing", { where: { text: "plain", time: condition } }))).toEqual([id]);
    }
  }
});

sqliteOnly("an integer column that holds 64 bits is not rounded", async () => {
  const { text } = await api.post("save/Thing", { int: "9007199254740993", $find: ["int"] }).expect(200);
  expect(text).toBe('{"int":9007199254740993}');
});
