import { EntitySchema } from "typeorm";
import { jwtSecret, pluck, serveExisting, startApi, useApi } from "../../support/api";
import { onPostgres, postgresOnly } from "../../support/database";

const id = { type: "integer", primary: true };
const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const entity = (name, columns, relations = {}) =>
  new EntitySchema({ name, columns: { id, ...columns }, relations } as never);
const many = (target, inverseSide) => ({ type: "one-to-many", target, inverseSide });
const one = (target, inverseSide) => ({ type: "many-to-one", target, inverseSide });

const shop = {
  entities: [
    entity(
      "Buyer",
      { name: optional("text"), country: optional("text") },
      { sales: many("Sale", "buyer"), notes: many("Note", "buyer") },
    ),
    entity("Note", { stars: optional("integer"), buyerId: optional("integer") }, { buyer: one("Buyer", "notes") }),
    entity(
      "Sale",
      {
        total: optional("decimal", { precision: 10, scale: 2 }),
        paid: optional("integer"),
        big: optional("bigint"),
        at: optional(onPostgres ? "timestamptz" : "datetime"),
        size: optional("simple-enum", { enum: ["small", "medium", "large"] }),
        labels: optional("simple-array"),
        meta: optional("simple-json"),
        buyerId: optional("integer"),
      },
      { buyer: one("Buyer", "sales"), items: { type: "many-to-many", target: "Item", joinTable: true } },
    ),
    entity("Item", { weight: optional("integer") }),
  ],
};

const data = [
  {
    id: 1,
    name: "Émile",
    country: "FR",
    notes: [
      { id: 1, stars: 2 },
      { id: 2, stars: 3 },
    ],
    sales: [
      {
        id: 1,
        total: "0.10",
        paid: 0,
        big: "9223372036854775807",
        at: "2026-03-28T23:30Z",
        size: "large",
        labels: ["a", "b"],
        meta: { n: 5, 'a."b': 1, sizes: [0.1, { x: 1 }] },
        items: [
          { id: 1, weight: 10 },
          { id: 2, weight: 1 },
        ],
      },
      {
        id: 2,
        total: "0.20",
        paid: 1,
        big: "1",
        at: "2026-03-31T22:30Z",
        size: "small",
        labels: ["b"],
        meta: { n: "5", sizes: [0.2] },
        items: [{ id: 1 }],
      },
    ],
  },
  {
    id: 2,
    name: "Zester",
    sales: [
      { id: 3, total: "9.00", paid: 9, at: "2026-10-25T00:30Z", size: "medium", meta: { n: 10 } },
      { id: 4, at: "2026-10-25T01:30Z" },
    ],
  },
  { id: 3, name: "apron", country: "FR" },
];

const api = useApi(shop, { history: true });
beforeAll(() => api.save("Buyer", data));

const ids = async (type, body, caller = api) => pluck(await caller.list(type, { find: ["id"], ...body }));

async function pageByPage(type, body) {
  const items = [];
  let after = null;
  do {
    const page = await api.query(type, { ...body, shape: "list", limit: 1, after });
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}

/** The items of a query, which must be the same page by page and as of now. */
async function itemsOf(type, body) {
  const items = await api.list(type, body);
  expect(await pageByPage(type, body)).toEqual(items);
  expect(await api.list(type, { ...body, asOf: (await api.get("/api/1/schema")).body.history.latest })).toEqual(items);
  return items;
}

describe("paths and operators", () => {
  test.each([
    [{ "buyer.name": "Zester" }, [3, 4]],
    [{ "buyer.notes": { some: {} } }, [1, 2]],
    [{ "buyer.name": { ieq: "éMILE" } }, [1, 2]],
    [{ "buyer.name": { ieq: "émil" } }, []],
    [{ "meta.n": 5 }, [1]],
    [{ "meta.n": "5" }, [2]],
    [{ "meta.n": { gt: 6 } }, [3]],
    [{ "meta.n": { in: [10, "5", null, true] } }, [2, 3, 4]],
    [{ "meta.n": { contains: "5" } }, [2]],
    [{ "meta.sizes": null }, [3, 4]],
    [{ "meta.sizes.0": { lt: 0.15 } }, [1]],
    [{ "meta.sizes.1": { eq: { x: 1 } } }, [1]],
    [{ 'meta.a\\."b': 1 }, [1]],
    [{ "meta.'); DROP TABLE sale; --": { ne: null } }, []],
    [{ "meta.sizes": { has: 0.2 } }, [2]],
    [{ "meta.sizes": { has: {} } }, []],
    [{ "meta.sizes": { hasAll: [{ x: 1 }, 0.1] } }, [1]],
    [{ labels: { has: "b" } }, [1, 2]],
    [{ labels: { hasAll: ["a", "b"] } }, [1]],
    [{ $not: { labels: { hasAny: ["a", "z"] } } }, [2, 3, 4]],
    [{ paid: { lt: { $field: "total" } } }, [1]],
    [{ paid: { eq: { $field: "total" } } }, [3, 4]],
    [{ "buyer.id": { lt: { $field: "id" } } }, [2, 3, 4]],
    [{ paid: { lt: { $field: "meta.n" } } }, [1, 3]],
  ])("%j", async (where, expected) => {
    expect(pluck(await itemsOf("Sale", { where }))).toEqual(expected);
  });

  test.each([
    ["Buyer", "name", [2, 3, 1]],
    ["Buyer", { by: "name", collate: "human" }, [3, 1, 2]],
    ["Buyer", { by: "country", nulls: "first" }, [2, 1, 3]],
    ["Sale", { by: "total", descending: true, nulls: "last" }, [3, 2, 1, 4]],
    ["Sale", { by: "at", descending: true, nulls: "last" }, [4, 3, 2, 1]],
    ["Sale", { by: "size", collate: "database" }, [2, 3, 1, 4]],
    ["Sale", "meta.n", [1, 3, 2, 4]],
    ["Sale", { by: "meta.n", descending: true, nulls: "last" }, [2, 3, 1, 4]],
  ])("%s by %j", async (type, order, expected) => {
    expect(pluck(await itemsOf(type, { orderBy: [order] }))).toEqual(expected);
  });

  postgresOnly("has looks in arrays, and database sorts by the column's own collation", async () => {
    const theirs = await serveExisting(`CREATE TYPE mood AS ENUM ('sad', 'ok');
      CREATE TABLE t (id int PRIMARY KEY, name text COLLATE "und-x-icu", words varchar(9)[], moods mood[], ns int[], nets inet[]);
      INSERT INTO t VALUES (1, 'B', '{a,b}', '{sad}', '{1}', '{10.0.0.1}'), (2, 'a', '{b}', '{ok}', '{2}', '{}')`);
    for (const where of [
      { words: { has: "a" } },
      { moods: { hasAny: ["sad"] } },
      { ns: { hasAll: [1] } },
      { nets: { has: "10.0.0.1" } },
    ])
      expect(await ids("t", { where }, theirs)).toEqual([1]);
    expect(await ids("t", { orderBy: { by: "name", collate: "database" } }, theirs)).toEqual([2, 1]);
  });
});

describe("measures", () => {
  test("are exact, do not multiply one another, count a row once, and are 0 or null over no rows", async () => {
    const find = [
      {
        spent: { sum: "sales.total" },
        stars: { sum: "notes.stars" },
        big: { sum: "sales.big" },
        weight: { sum: "sales.items.weight" },
        items: { count: "sales.items", where: { weight: { gt: 5 } } },
        small: { sum: "sales.meta.sizes.0" },
        mean: { avg: "notes.stars" },
        last: { max: "sales.at" },
        size: { min: "sales.size" },
        sizes: { countDistinct: "sales.size" },
      },
    ];
    expect(await itemsOf("Buyer", { find, where: { country: "FR" } })).toEqual([
      {
        spent: "0.30",
        stars: 5,
        big: "9223372036854775808",
        weight: 11,
        items: 1,
        small: 0.3,
        mean: 2.5,
        last: "2026-03-31T22:30:00.000Z",
        size: "large",
        sizes: 2,
      },
      {
        spent: "0.00",
        stars: 0,
        big: "0",
        weight: 0,
        items: 0,
        small: 0,
        mean: null,
        last: null,
        size: null,
        sizes: 0,
      },
    ]);
  });

  test("of floats keep prices exact, and very large and small numbers too", async () => {
    const theirs = await serveExisting(`CREATE TABLE t (id int PRIMARY KEY, kind int, v double precision);
      INSERT INTO t VALUES (1, 1, 0.1), (2, 1, 0.2), (3, 2, 1e300), (4, 2, 1e300), (5, 3, 1e-9), (6, 3, NULL), (7, 4, NULL)`);
    const groups = await theirs.list("t", { groupBy: ["kind"], find: [{ sum: { sum: "v" } }] });
    expect(pluck(groups, "sum")).toEqual([0.3, 2e300, 1e-9, 0]);
  });

  test("sort, page and filter, at any level", async () => {
    const find = ["id", { spent: { sum: "sales.total" }, sales: { count: "sales" }, last: { max: "sales.at" } }];
    expect(pluck(await itemsOf("Buyer", { find, orderBy: "-spent" }))).toEqual([2, 1, 3]);
    expect(pluck(await itemsOf("Buyer", { find, orderBy: ["sales", "-last"] }))).toEqual([3, 2, 1]);
    expect(pluck(await itemsOf("Buyer", { find, having: { spent: "0.3", last: { lt: "2026-04-01" } } }))).toEqual([1]);
    const sales = { find: ["id", { n: { count: "items" } }], having: { n: { gt: 0 } }, orderBy: "n" };
    expect(await api.list("Buyer", { find: [{ sales }], limit: 1 })).toEqual([
      {
        sales: [
          { id: 2, n: 1 },
          { id: 1, n: 2 },
        ],
      },
    ]);
  });
});

describe("groups", () => {
  const n = { n: { count: "*" } };

  test("have their keys and measures, and null is one of them", async () => {
    const find = [
      n,
      {
        revenue: { sum: "total" },
        weight: { sum: "items.weight" },
        buyers: { count: "buyer" },
        large: { count: "*", where: { size: "large" } },
      },
    ];
    const body = { groupBy: ["buyer.country"], find };
    const groups = [
      { "buyer.country": "FR", n: 2, revenue: "0.30", weight: 11, buyers: 1, large: 1 },
      { "buyer.country": null, n: 2, revenue: "9.00", weight: 0, buyers: 1, large: 0 },
    ];
    expect(await itemsOf("Sale", body)).toEqual(groups);
    expect(await itemsOf("Sale", { ...body, orderBy: "-buyer.country" })).toEqual(groups.toReversed());
    expect(await api.query("Sale", { ...body, having: { revenue: { gt: 1 } }, total: true })).toEqual({
      items: [groups[1]],
      next: null,
      total: 1,
    });
  });

  test("with no keys there is one, and with no measures they are the distinct values", async () => {
    expect(await itemsOf("Sale", { groupBy: [], find: [n, { sum: { sum: "total" } }], where: { id: 0 } })).toEqual([
      { n: 0, sum: "0.00" },
    ]);
    expect(await itemsOf("Sale", { groupBy: [{ v: "meta.n" }] })).toEqual([
      { v: 5 },
      { v: 10 },
      { v: "5" },
      { v: null },
    ]);
    expect(pluck(await itemsOf("Sale", { groupBy: [{ v: "meta.sizes" }] }), "v")).toHaveLength(3);
  });

  test.each([
    [{ month: "at" }, ["2026-03-01", "2026-10-01"]],
    [{ month: "at", zone: "Europe/Oslo" }, ["2026-03-01", "2026-04-01", "2026-10-01"]],
    [{ day: "at", zone: "Europe/Oslo" }, ["2026-03-29", "2026-04-01", "2026-10-25"]],
    [{ week: "at" }, ["2026-03-23", "2026-03-30", "2026-10-19"]],
    [{ quarter: "at", zone: "Europe/Oslo" }, ["2026-01-01", "2026-04-01", "2026-10-01"]],
    [{ year: "at" }, ["2026-01-01"]],
    [
      { hour: "at", zone: "Europe/Oslo" },
      ["03-28T23:00", "03-31T22:00", "10-25T00:00", "10-25T01:00"].map((time) => `2026-${time}:00.000Z`),
    ],
    [
      { hour: "at", zone: "Asia/Kolkata" },
      ["03-28T23:30", "03-31T22:30", "10-25T00:30", "10-25T01:30"].map((time) => `2026-${time}:00.000Z`),
    ],
  ])("times by %j", async (when, expected) => {
    expect(pluck(await itemsOf("Sale", { groupBy: [{ when }] }), "when")).toEqual(expected);
  });

  test("of a to-many are an array", async () => {
    const sales = { groupBy: [{ year: { year: "at" } }], find: [n, { items: { count: "items" } }] };
    expect(await api.query("Buyer", { find: [{ sales }] })).toEqual({
      1: { sales: [{ year: "2026-01-01", n: 2, items: 2 }] },
      2: { sales: [{ year: "2026-01-01", n: 2, items: 0 }] },
      3: { sales: [] },
    });
  });
});

test("no total, key or having tells of a hidden row or value", async () => {
  const rules = {
    Buyer: { read: { country: "FR" } },
    Sale: {
      read: { id: { ne: 2 } },
      fields: { total: { read: { paid: 0 } }, meta: { read: { paid: 0 } }, big: { read: false } },
    },
  };
  const guarded = await (await startApi(shop, { rules, auth: { jwtSecret } }, api.location)).as({ sub: "1" });
  const find = [{ n: { count: "*" }, sum: { sum: "total" }, most: { max: "meta.n" } }];
  expect(await guarded.list("Sale", { groupBy: ["buyer.name"], find })).toEqual([
    { "buyer.name": "Émile", n: 1, sum: "0.10", most: 5 },
    { "buyer.name": null, n: 2, sum: "0.00", most: null },
  ]);
  expect(await guarded.list("Buyer", { find: [{ n: { count: "sales" } }], having: { n: 2 } })).toEqual([]);
  expect(
    await ids("Sale", { where: { $or: [{ "meta.n": 10 }, { paid: { gte: { $field: "total" } } }] } }, guarded as never),
  ).toEqual([]);
  for (const measure of [{ sum: "big" }, { count: "items" }])
    expect((await guarded.refusal("query/Sale", { groupBy: [], find: [{ measure }] }))[0]).toBe(403);
});

test("through a transformer, only what is in proportion is added or compared, and no key of JSON is reached", async () => {
  const through = (type, to, from) => ({ type, transformer: { to, from } });
  const reading = entity("Reading", {
    count: { type: "integer" },
    price: through(
      "integer",
      (euros) => Math.round(euros * 100),
      (cents) => cents / 100,
    ),
    rate: through("decimal", (number) => number, parseFloat),
    heat: through(
      "integer",
      (celsius) => celsius + 273,
      (kelvin) => kelvin - 273,
    ),
    extra: through(
      "simple-json",
      (json) => json,
      ({ shown }) => ({ shown }),
    ),
  });
  const own = await startApi({ entities: [reading] });
  await own.save(
    "Reading",
    [1, 2].map((id) => ({ id, count: 2, price: 1.5, rate: id * 1.5, heat: 10, extra: { secret: 1 } })),
  );
  expect(await own.list("Reading", { groupBy: [], find: [{ sum: { sum: "price" }, mean: { avg: "price" } }] })).toEqual(
    [{ sum: 3, mean: 1.5 }],
  );
  expect(await ids("Reading", { where: { rate: { gt: { $field: "count" } } } }, own)).toEqual([2]);
  for (const body of [
    { groupBy: [], find: [{ sum: { sum: "heat" } }] },
    { where: { price: { gt: { $field: "count" } } } },
    { groupBy: ["extra.secret"] },
  ])
    await own.post("query/Reading", body).expect(400);
});

test("a long number in JSON keeps its digits as a group's key", async () => {
  const theirs = await serveExisting(
    `CREATE TABLE t (id int PRIMARY KEY, j json); INSERT INTO t VALUES (1, '{"k":9007199254740993}')`,
  );
  await theirs.post("query/t", { groupBy: ["j.k"] }).expect(200, '{"items":[{"j.k":9007199254740993}],"next":null}');
});

test.each([
  [{ where: { "items.weight": 1 } }, "invalid where.items.weight"],
  [{ where: { "total.x": 1 } }, "unknown_field where.total.x"],
  [{ where: { "meta.\0": 1 } }, "invalid where.meta.\0"],
  [{ where: { paid: { has: 1 } } }, "invalid where.paid.has"],
  [{ where: { paid: { lt: { $field: "at" } } } }, "invalid where.paid.lt.$field"],
  [{ orderBy: { by: "id", nulls: "middle" } }, "invalid orderBy.nulls"],
  [{ find: [{ n: { sum: "total" } }] }, "invalid find[0].n.sum"],
  [{ find: [{ n: { sum: "buyer.sales.size" } }] }, "invalid find[0].n.sum"],
  [{ having: { total: 1 } }, "unknown_field having.total"],
  [{ groupBy: ["meta"] }, "invalid groupBy[0]"],
  [{ groupBy: ["size", "size"] }, "invalid groupBy[1]"],
  [{ groupBy: ["size"], find: ["id"] }, "invalid find[0]"],
  [{ groupBy: ["size"], orderBy: "id" }, "unknown_field orderBy"],
  [{ groupBy: [{ d: { day: "at", zone: "Mars/Olympus" } }] }, "invalid groupBy[0].d.zone"],
  [{ groupBy: [{ d: { day: "paid" } }] }, "invalid groupBy[0].d.day"],
])("refuses %j", async (body, fault) => {
  expect(await api.refusal("query/Sale", body)).toEqual([400, fault]);
});

test.each([
  [{ rows: 2 }, "rows"],
  [{ answerBytes: 110 }, "answerBytes"],
])("groups are held to %j", async (limits, name) => {
  const small = await serveExisting(
    `CREATE TABLE t (id integer PRIMARY KEY, k text); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, '${"c".repeat(99)}')`,
    { limits },
  );
  expect((await small.post("query/t", { groupBy: ["k"] })).body.errors[0].message).toContain(`limits.${name}`);
  expect(await small.list("t", { groupBy: ["k"], limit: 2 })).toEqual([{ k: "a" }, { k: "b" }]);
});
