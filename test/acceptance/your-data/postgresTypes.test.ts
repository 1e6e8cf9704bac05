import { Client } from "pg";
import { pluck, startApi } from "../../support/api";
import { expectUsableAsKey, matching, paged } from "../../support/columnTypes";
import { atEnd, newDatabase, onPostgres, plainSql } from "../../support/database";

const ranges = (low, middle, high) => [`[${middle},${high})`, `[${low},${high})`, "empty"];
const multiranges = (...bounds: [string, string, string]) =>
  ranges(...bounds).map((range) => (range === "empty" ? "{}" : `{${range}}`));
const [numbers, days] = [
  ["2", "9", "10"],
  ["2025-12-31", "2026-01-02", "2026-03-10"],
] as [string, string, string][];

/** Values as SQL spells them. Where a type allows it, their order as text is not their own. */
const samples = {
  bool: ["true", "false"],
  bytea: ["\\xff", "\\x00", "\\x0001"],
  '"char"': ["b", "B", "a"],
  name: ["b", "B", "a"],
  text: ["b", "B", 'a,"{}\\'],
  "varchar(5)": ["b", "B", "a"],
  "bpchar(3)": ["b", "B", "a"],
  int2: ["10", "9", "-32768"],
  int4: ["10", "9", "-2147483648"],
  int8: ["9007199254740993", "9007199254740992", "-1"],
  float4: ["0.1", "NaN", "-Infinity", "16777216"],
  float8: ["0.1", "NaN", "-Infinity", "1e300"],
  numeric: ["150.00", "9", "NaN", "-Infinity", "0.00000000000000000000001"],
  "numeric(6,2)": ["10", "9.5", "-1"],
  money: ["100", "9", "20"],
  date: ["2026-03-10", "0044-03-15 BC", "infinity", "12000-01-01"],
  time: ["24:00", "09:30:00.000001", "10:00"],
  timetz: ["10:00+05", "09:00+00", "11:00+09"],
  timestamp: ["2026-03-10 10:00:00.123", "0044-03-15 12:00 BC", "-infinity", "12000-01-01"],
  timestamptz: ["2026-03-10 10:00:00.123+02", "0044-03-15 12:00Z BC", "infinity"],
  interval: ["10 days", "5 days", "-1 mon 3 days -02:00"],
  "bit(3)": ["101", "001", "110"],
  varbit: ["101", "1", "0011"],
  uuid: ["6f9619ff-8b86-4011-b42d-00c04fc964ff", "0f9619ff-8b86-4011-b42d-00c04fc964ff"],
  json: ['{"a": 1}', "[1]", '"x"'],
  jsonb: ['{"a": 1}', "[1]", '"x"'],
  jsonpath: ["$.b", "$.a[0]"],
  xml: ["<b/>", "<a>1</a>"],
  inet: ["10.0.0.10", "10.0.0.9", "::1"],
  cidr: ["10.0.0.0/8", "9.0.0.0/8", "10.0.0.0/16"],
  macaddr: ["08:00:2b:01:02:03", "08:00:2b:01:02:01"],
  macaddr8: ["08:00:2b:01:02:03:04:05", "08:00:2b:01:02:03:04:01"],
  point: ["(10,2)", "(9,2)"],
  line: ["{1,2,3}", "{2,1,3}"],
  lseg: ["[(0,0),(10,0)]", "[(0,0),(9,0)]"],
  box: ["(10,10),(0,0)", "(9,9),(0,0)"],
  path: ["[(0,0),(1,1),(2,0)]", "[(1,0),(1,1)]"],
  polygon: ["((0,0),(1,1),(2,0))", "((0,0),(1,2),(2,0))"],
  circle: ["<(0,0),10>", "<(0,0),9>"],
  tsvector: ["b c", "a", "zz"],
  tsquery: ["b & c", "z", "a | b"],
  int4range: ranges(...numbers),
  int8range: ranges(...numbers),
  numrange: ranges(...numbers),
  daterange: ranges(...days),
  tsrange: ranges(...days),
  tstzrange: ranges(...days),
  int4multirange: multiranges(...numbers),
  int8multirange: multiranges(...numbers),
  nummultirange: multiranges(...numbers),
  datemultirange: multiranges(...days),
  tsmultirange: multiranges(...days),
  tstzmultirange: multiranges(...days),
  oid: ["10", "9"],
  tid: ["(10,1)", "(9,1)"],
  xid: ["10", "9"],
  xid8: ["10", "9"],
  cid: ["10", "9"],
  pg_lsn: ["10/0", "9/0"],
  pg_snapshot: ["10:20:", "9:20:"],
  txid_snapshot: ["10:20:", "9:20:"],
  int2vector: ["10 1", "9 1"],
  oidvector: ["10 1", "9 1"],
  aclitem: ["postgres=r/postgres", "postgres=w/postgres"],
  refcursor: ["b", "a"],
  regclass: ["pg_class", "pg_type"],
  regcollation: ['"POSIX"', '"C"'],
  regconfig: ["english", "simple"],
  regdictionary: ["english_stem", "simple"],
  regnamespace: ["public", "pg_catalog"],
  regoper: ["||/", "|/"],
  regoperator: ["+(integer,integer)", "=(integer,integer)"],
  regproc: ["now", "pi"],
  regprocedure: ["now()", "pi()"],
  regrole: ["pg_monitor", "pg_database_owner"],
  regtype: ["integer", "text", "boolean"],
  citext: ["B", "a", "c"],
  hstore: ["b=>1", "a=>1,c=>NULL", "aa=>2"],
  level: ["internal", "public", "confidential"],
  pair: ["(10,a)", "(9,b)", '(9,"a b")'],
  located: ['(1,"(1,2)")', '(2,"(1,2)")'],
  positive: ["10", "9"],
  duration: ["10 days", "5 days"],
  grade: ["internal", "public", "confidential"],
};

const setUp = `CREATE EXTENSION citext; CREATE EXTENSION hstore;
  CREATE TYPE level AS ENUM ('public', 'internal', 'confidential'); CREATE DOMAIN grade AS level;
  CREATE TYPE pair AS (a int, b text); CREATE TYPE located AS (a int, b point);
  CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE DOMAIN duration AS interval`;

const columns = Object.entries(samples).flatMap(([type, values], index) => {
  const literals = values.map((value) => `'${value}'::${type}`);
  const arrays = literals.map((literal, place) => `ARRAY[${literal}${place === 0 ? ", NULL" : ""}]::${type}[]`);
  return [
    { type, table: `t${index}`, literals },
    { type: `${type}[]`, table: `t${index}s`, literals: arrays },
  ];
});

(onPostgres ? describe : describe.skip)("every type of PostgreSQL", () => {
  let api, client;
  const keyed = new Set();
  /** The `n` of the rows that plain SQL gives, or `undefined` if it cannot be asked. */
  const inSql = (sql) =>
    client.query(sql).then(
      ({ rows }) => pluck(rows, "n"),
      () => undefined,
    );

  beforeAll(async () => {
    const location = await newDatabase();
    await plainSql(location, setUp);
    client = new Client(location);
    await client.connect();
    atEnd(() => client.end());
    for (const { type, table, literals } of columns) {
      const rows = literals.map((literal, index) => `(${index + 1}, ${literal})`);
      await client.query(
        `CREATE TABLE ${table} (n int PRIMARY KEY, v ${type}); INSERT INTO ${table} VALUES ${rows}, (0, NULL)`,
      );
      // PostgreSQL cannot check a foreign key to a domain over an enum, or to an array with a modifier.
      if (/^grade$|\)\[\]$/.test(type) || !(await inSql(`SELECT n FROM ${table} ORDER BY v`))) continue;
      await client.query(`CREATE TABLE ${table}_key (k ${type} PRIMARY KEY, n int);
        CREATE TABLE ${table}_child (n int PRIMARY KEY, k ${type} REFERENCES ${table}_key);
        INSERT INTO ${table}_key SELECT v, n FROM ${table} WHERE n > 0`);
      keyed.add(table);
    }
    api = await startApi({}, {}, location);
  });

  test("the samples leave out no type that can hold a value", async () => {
    const { rows } = await client.query(
      `SELECT typname FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r', 'm')
         AND typarray <> 0 AND oid <> ALL ($1::regtype[]) AND typname <> 'gtsvector'`,
      [Object.keys(samples)],
    );
    expect([rows, keyed.size > 100]).toEqual([[], true]);
  });

  test.each(columns)(
    "$type is filtered, sorted, paged, copied and used as a key as in plain SQL",
    async ({ type, table }) => {
      const rows = await api.list(table, { where: { n: { gt: 0 } } });
      const structured = /\[\]$|^jsonb?$/.test(type);
      const [isEnum, cast] = [/^(level|grade)/.test(type), type === "grade" ? "::level" : ""];
      const where = (test, others) =>
        inSql(
          `SELECT n FROM ${table} WHERE EXISTS (SELECT FROM ${table} o WHERE o.n IN (${others}) AND ${table}.v${cast} ${test} o.v${cast}) ORDER BY n`,
        );
      for (const { n, v } of rows) {
        expect(await matching(api, table, { v: { eq: v } })).toEqual((await where("=", n)) ?? [n]);
        const less = !structured && (await where("<", n));
        if (less) expect(await matching(api, table, { v: { lt: v } })).toEqual(less);
        else
          expect(await api.refusal(`query/${table}`, { where: { v: { lt: v } } })).toEqual([400, "invalid where.v.lt"]);
      }
      if (!structured) {
        expect(await matching(api, table, { v: { in: pluck(rows.slice(0, 2), "v") } })).toEqual(
          (await where("=", "1, 2")) ?? [1, 2],
        );
        for (const [sign, direction] of [
          ["", "ASC"],
          ["-", "DESC"],
        ]) {
          const by = (value) => inSql(`SELECT n FROM ${table} ORDER BY ${value} ${direction}, n`);
          const sorted = (!isEnum && (await by("v"))) || (await by('v::text COLLATE "C"'));
          expect(await paged(api, table, { orderBy: `${sign}v` })).toEqual(sorted);
        }
      }

      const versions = `SELECT xmin::text AS n FROM ${table} ORDER BY ${table}.n`;
      const before = await inSql(versions);
      expect(await api.save(table, rows)).toEqual(rows);
      expect(await inSql(versions)).toEqual(before);
      await api.save(
        table,
        rows.map(({ n, v }) => ({ n: n + 10, v })),
      );
      const printed = (v) => (/^json\b/.test(type) ? `${v}::${type.replace("json", "jsonb")}::text` : `${v}::text`);
      expect(
        await inSql(
          `SELECT a.n FROM ${table} a JOIN ${table} b ON b.n = a.n + 10 AND ${printed("a.v")} = ${printed("b.v")} ORDER BY 1`,
        ),
      ).toEqual(pluck(rows, "n"));

      if (keyed.has(table))
        await expectUsableAsKey(api, `${table}_key`, `${table}_child`, type === "level" ? "k::text" : "k");
    },
  );
});
