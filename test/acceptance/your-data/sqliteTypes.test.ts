import { pluck, serveExisting } from "../../support/api";
import { expectUsableAsKey, matching, paged } from "../../support/columnTypes";
import { sqliteOnly } from "../../support/database";

const words = ["'b'", "'B'", "'a '", "'a'", "'Öl'", "'öl'", "'10'", "'9'"];

// Declared types of each affinity, under each collation, with values as SQL spells them.
sqliteOnly.each([
  ["INTEGER", ["10", "9", "-1"]],
  ["INT", ["10", "9", "-1"]],
  ["BIGINT", ["9007199254740993", "9007199254740992", "-1"]],
  ["REAL", ["10", "9.5", "59.91386880000001", "-1e300"]],
  ["NUMERIC", ["10", "9.5", "9007199254740993"]],
  ["DECIMAL(6,2)", ["10", "9.5", "-0.01"]],
  ["BOOLEAN", ["1", "0"]],
  ["BOOLEAN", ["'t'", "'f'"]],
  ["DATE", ["'2026-03-10'", "'1999-12-31'"]],
  ["DATETIME", ["'2026-03-10T09:00:00.000Z'", "'1999-12-31T09:00:00.500Z'"]],
  ["DATETIME", ["1773133200000", "946630800500"]],
  ["TIME", ["'10:00:00'", "'09:30:00'"]],
  ["TIME", ["'10:00:00.000000'", "'09:30:00.500000'"]],
  ["TIME", ["'2000-01-01 10:00:00'", "'2000-01-01 09:30:00'"]],
  ["TIME", ["'10:00'", "'09:30'"]],
  ["TEXT", words],
  ["TEXT COLLATE NOCASE", words],
  ["TEXT COLLATE RTRIM", words],
  ["VARCHAR(9) COLLATE NOCASE", words],
  ["STRING", words],
  ["STRING COLLATE NOCASE", words],
  ["UUID", ["'6F9619FF-8B86-4011-B42D-00C04FC964FF'", "'0f9619ff8b864011b42d00c04fc964ff'"]],
  ["UUID", ["x'6f9619ff8b864011b42d00c04fc964ff'", "x'0f9619ff8b864011b42d00c04fc964ff'"]],
  ["BLOB", ["x'ff'", "x'00'", "x'0001'"]],
  ["GEOMETRY", ["x'ff'", "x'00'", "x'0001'"]],
  ["", ["10", "9.5", "'10'", "'a'"]],
  ["", ["x'ff'", "x'00'"]],
])("%j holding %j is filtered, sorted, paged, copied and used as a key as in plain SQL", async (type, literals) => {
  const api = await serveExisting(`
    CREATE TABLE t (n INT PRIMARY KEY, v ${type}); INSERT INTO t VALUES ${literals.map((each, index) => `(${index + 1}, ${each})`)};
    CREATE TABLE keyed (k ${type} PRIMARY KEY, n INT); INSERT OR IGNORE INTO keyed SELECT v, n FROM t;
    CREATE TABLE child (n INT PRIMARY KEY, k ${type} REFERENCES keyed);
    CREATE TRIGGER unchanged BEFORE UPDATE ON t BEGIN SELECT RAISE(ABORT, 'written'); END`);
  const inSql = async (sql) => pluck(await api.sql(sql), "n");
  const where = (test, others) =>
    inSql(`SELECT DISTINCT t.n FROM t, t o WHERE o.n IN (${others}) AND t.v ${test} o.v ORDER BY 1`);
  const rows = await api.list("t");
  for (const { n, v } of rows) {
    expect(await matching(api, "t", { v })).toEqual(await where("=", n));
    expect(await matching(api, "t", { v: { lt: v } })).toEqual(await where("<", n));
  }
  expect(await matching(api, "t", { v: { in: pluck(rows.slice(0, 2), "v") } })).toEqual(await where("=", "1, 2"));
  expect(await paged(api, "t", { orderBy: "v" })).toEqual(await inSql("SELECT n FROM t ORDER BY v, n"));
  expect(await paged(api, "t", { orderBy: "-v" })).toEqual(await inSql("SELECT n FROM t ORDER BY v DESC, n"));

  expect(await api.save("t", rows)).toEqual(rows);
  await api.save(
    "t",
    rows.map(({ n, v }) => ({ n: n + 10, v })),
  );
  expect(await inSql("SELECT a.n FROM t a JOIN t b ON b.n = a.n + 10 AND quote(a.v) = quote(b.v) ORDER BY 1")).toEqual(
    pluck(rows, "n"),
  );
  await expectUsableAsKey(api, "keyed", "child");
});
