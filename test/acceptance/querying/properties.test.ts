import fc from "fast-check";
import { pluck, startApi, useApi } from "../../support/api";
import {
  anyJson,
  anyQuery,
  anyRules,
  anySave,
  anyWrite,
  damaged,
  maskable,
  runs,
  search,
  texts,
} from "../../support/arbitraries";
import * as reference from "../../support/reference";

const { forum, typeNames } = reference;
const options = { history: true, search: { Post: { fields: reference.searched } } };
const api = useApi(forum, options);

const everyRow = (type) => ({ find: type === "Post" ? ["*", { labels: { find: ["code"] } }] : ["*"], shape: "map" });
const dump = async () =>
  (
    await api
      .post(
        "batch",
        typeNames.map((type) => ({ query: type, body: everyRow(type) })),
      )
      .expect(200)
  ).body;
const several = (arbitrary, count) => fc.array(arbitrary, { minLength: count, maxLength: count });

/** The texts as the database itself sorts them. */
let textOrder;
beforeAll(async () => {
  const rows = texts.map((text) => `SELECT '${text}' AS t`).join(" UNION ALL ");
  textOrder = pluck(await api.sql(`SELECT t FROM (${rows}) AS texts ORDER BY t`), "t");
});

/** An average may differ in its last digits. */
const rounded = (answer) =>
  JSON.parse(JSON.stringify(answer), (_, value) =>
    typeof value === "number" ? Math.round(value * 1e9) / 1e9 + 0 : value,
  );

/** Compares answers, and shows the query beside any difference. */
function expectSame(type, body, actual, expected) {
  const shown = `${type} ${JSON.stringify(body)}`;
  expect([shown, rounded(actual)]).toEqual([shown, rounded(expected)]);
}

async function ask(caller, type, body) {
  const { status, text, body: answer } = await caller.post(`query/${type}`, body);
  if (status !== 200) throw new Error(`${type} ${JSON.stringify(body)} → ${text} ${JSON.stringify(api.logs)}`);
  return answer;
}

async function expectWhole(caller, data, type, body) {
  const answer = await ask(caller, type, body);
  expectSame(
    type,
    body,
    body.shape === "list" || body.groupBy ? answer.items : answer,
    reference.query(data, type, body),
  );
}

async function expectPages(caller, data, type, body) {
  const paged = { ...body, shape: "list", offset: 0, limit: 2, total: true };
  const whole = reference.query(data, type, { ...paged, limit: Infinity });
  const items = [];
  let page = { next: null, items, total: 0 };
  do {
    page = await ask(caller, type, { ...paged, after: page.next });
    items.push(...page.items);
  } while (page.next && items.length <= whole.length);
  expectSame(type, paged, [items, page.total], [whole, whole.length]);
}

/** The data after a write, or `undefined` if it is refused. */
function apply(before, [route, body]) {
  const data = JSON.parse(JSON.stringify(before));
  const [verb, type] = route.split("/");
  try {
    if (verb === "save") reference.save(data, type, body);
    else
      for (const row of data[type].filter((row) => reference.matches(data, type, row, body.where)))
        reference.remove(data, type, row);
    return data;
  } catch (error) {
    if (error.message !== "Refused") throw error;
    return undefined;
  }
}

/** Empties the database, then makes the writes both there and in the reference. */
async function play(writes, afterEach?) {
  await api.sql(reference.clearSql);
  let data = { ...reference.emptyData(), textOrder };
  for (const write of writes) {
    const response = await api.post(write[0], write[1]);
    const next = apply(data, write);
    const shown = `${JSON.stringify(write)} → ${response.text}`;
    expect([shown, response.ok ? "done" : response.status < 500 && "refused"]).toEqual([
      shown,
      next ? "done" : "refused",
    ]);
    data = next ?? data;
    await afterEach?.(data, response);
  }
  return data;
}

test("random saves and deletes leave what the reference leaves", () =>
  fc.assert(
    fc.asyncProperty(several(anyWrite, 15), async (writes) => {
      await play(writes, async (data) =>
        expect(await dump()).toEqual(typeNames.map((type) => reference.query(data, type, everyRow(type)))),
      );
    }),
    runs(15),
  ));

test("random queries answer as the reference does, whole and page by page", () =>
  fc.assert(
    fc.asyncProperty(several(anySave, 20), several(anyQuery, 30), async (writes, queries) => {
      const data = await play(writes);
      for (const [type, body] of queries) {
        await expectWhole(api, data, type, body);
        await expectPages(api, data, type, body);
      }
    }),
    runs(10),
  ));

/** Queries with a search in them: of the posts themselves, across a relation, and in a measure. */
const anySearch = fc.oneof(
  fc
    .tuple(
      search,
      search,
      anyQuery.filter(([type]) => type === "Post"),
    )
    .map(([a, b, [type, body]]) => [type, { ...body, where: { $or: [a, { $and: [{ $not: b }, body.where ?? {}] }] } }]),
  search.map((where) => ["Post", { find: ["id"], where }]),
  search.map((where) => ["Label", { find: ["code"], where: { posts: { some: where } } }]),
  search.map((where) => ["Person", { find: [{ n: { count: "posts", where } }, { posts: { find: ["id"], where } }] }]),
);

test("random searches answer as the reference does, of the rows that the caller may read", async () => {
  const read = { score: { lt: 4 } };
  const rules = Object.fromEntries(typeNames.map((type) => [type, { read: type === "Post" ? read : true }]));
  const guarded = await startApi(forum, { ...options, rules }, api.location);
  await fc.assert(
    fc.asyncProperty(several(anyWrite, 25), several(anySearch, 25), async (writes, queries) => {
      const data = await play(writes);
      const visible = { ...data, Post: data.Post.filter((row) => reference.matches(data, "Post", row, read)) };
      for (const [type, body] of queries) {
        await expectWhole(api, data, type, body);
        await expectWhole(guarded, visible, type, body);
      }
    }),
    runs(5),
  );
});

test("arbitrary JSON never earns a 500, and a refusal never leaves a write", async () => {
  await play(fc.sample(anySave, { seed: 1, numRuns: 20 }));
  const routes = [
    "batch",
    ...["save", "query", "delete", "changes"].flatMap((verb) => typeNames.map((type) => `${verb}/${type}`)),
  ];
  const requests = fc.oneof(
    fc.tuple(fc.constantFrom(...routes), anyJson),
    damaged(anyWrite),
    damaged(anyQuery.map(([type, body]) => [`query/${type}`, body])),
  );
  let before = await dump();
  await fc.assert(
    fc.asyncProperty(requests, async ([route, body]) => {
      const { status } = await api.post(route, body);
      expect([status < 500, api.logs]).toEqual([true, []]);
      const after = /^(query|changes)/.test(route) ? before : await dump();
      if (status !== 200) expect(after).toEqual(before);
      before = after;
    }),
    runs(600),
  );
});

/** The data without the rows that the rules hide, and with null for the values that they mask. */
function readable(data, rules) {
  const rowsOf = (type) => {
    const { read, ...masks } = rules[type];
    const hidden = (row) => Object.keys(masks).filter((name) => !reference.matches(data, type, row, masks[name]));
    return data[type]
      .filter((row) => reference.matches(data, type, row, read))
      .map((row) => ({ ...row, ...Object.fromEntries(hidden(row).map((name) => [name, null])) }));
  };
  return { ...data, ...Object.fromEntries(typeNames.map((type) => [type, rowsOf(type)])) };
}

test("under random rules, a query answers as it would on a database holding only what the caller may read", async () => {
  // Each rule is whatever the caller's header says it is.
  const rule = (type, name) => ({ read: (user) => user?.[type]?.[name] ?? true });
  const fields = (type) => Object.fromEntries(maskable(type).map((name) => [name, rule(type, name)]));
  const rules = Object.fromEntries(typeNames.map((type) => [type, { ...rule(type, "read"), fields: fields(type) }]));
  const guarded = await startApi(
    forum,
    { ...options, rules, auth: ({ headers }) => JSON.parse(decodeURIComponent(headers.rules)) },
    api.location,
  );
  await fc.assert(
    fc.asyncProperty(
      several(anySave, 20),
      several(anyRules, 3),
      several(anyQuery, 9),
      async (writes, ruleSets, queries) => {
        let asOf;
        const data = await play(writes, (_, { headers }) => (asOf = headers["transaction-id"] ?? asOf));
        for (const [turn, chosen] of ruleSets.entries()) {
          const caller = guarded.with({ rules: encodeURIComponent(JSON.stringify(chosen)) });
          const visible = readable(data, chosen);
          for (const [index, [type, body]] of queries.entries()) {
            // Each query is asked whole, page by page, and of the last write, under one set of rules each.
            const way = (turn + index) % 3;
            await (way === 1 ? expectPages : expectWhole)(caller, visible, type, way === 2 ? { ...body, asOf } : body);
          }
        }
      },
    ),
    runs(8),
  );
});

test("asOf answers as the reference did at the time, and replaying the changes from 0 rebuilds the present", () =>
  fc.assert(
    fc.asyncProperty(several(anyWrite, 15), several(anyQuery, 45), async (writes, queries) => {
      const recorded = [];
      const data = await play(writes, async (then, { ok, headers }) => {
        for (const [type, body] of ok ? queries.slice(recorded.length, recorded.length + 3) : []) {
          recorded.push([then, type, { ...body, asOf: headers["transaction-id"] }]);
        }
      });
      for (const [index, [then, type, body]] of recorded.entries())
        await (index % 3 ? expectWhole : expectPages)(api, then, type, body);

      for (const type of typeNames) {
        const rows = {};
        for (const { id, before, after } of (await api.changes(type, { since: 0, limit: 100_000 })).changes) {
          const key = Array.isArray(id) ? JSON.stringify(id) : id;
          expect(before).toEqual(rows[key] ?? null);
          rows[key] = after ?? undefined;
        }
        const present = Object.entries(reference.query(data, type, everyRow(type)));
        const withIds = ({ labels, ...row }) => (labels ? { ...row, labels: Object.keys(labels).sort() } : row);
        expect(rows).toEqual(Object.fromEntries(present.map(([key, row]) => [key, withIds(row as never)])));
      }
    }),
    runs(8),
  ));
