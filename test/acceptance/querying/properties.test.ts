import fc from "fast-check";
import { startApi, useApi } from "../../support/api";
import { anyJson, anyQuery, anySave, anyWrite, damaged, runs, where } from "../../support/arbitraries";
import * as reference from "../../support/reference";

const { forum, typeNames } = reference;
const api = useApi(forum, { history: true });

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
const rowsOf = async (caller, type, body) =>
  body.shape === "list" ? caller.list(type, body) : caller.query(type, body);
const several = (arbitrary, count) => fc.array(arbitrary, { minLength: count, maxLength: count });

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
  let data = reference.emptyData();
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
        expect([type, body, await rowsOf(api, type, body)]).toEqual([type, body, reference.query(data, type, body)]);
        const whole = reference.query(data, type, { ...body, shape: "list", offset: 0, limit: Infinity });
        const items = [];
        let page = { next: null, items, total: 0 };
        do {
          page = await api.query(type, { ...body, shape: "list", offset: 0, limit: 2, total: true, after: page.next });
          items.push(...page.items);
        } while (page.next);
        expect([type, body, items, page.total]).toEqual([type, body, whole, whole.length]);
      }
    }),
    runs(10),
  ));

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

test("under random rules, a query answers as it would on a database holding only what the caller may read", async () => {
  // The rule of each type is whatever the caller's header says it is.
  const rules = Object.fromEntries(typeNames.map((type) => [type, { read: (user) => user?.[type] }]));
  const guarded = await startApi(
    forum,
    { rules, auth: ({ headers }) => JSON.parse(decodeURIComponent(headers.rules)) },
    api.location,
  );
  const anyRules = fc.record(
    Object.fromEntries(
      typeNames.map((type) => [
        type,
        fc.oneof(
          fc.constant({}),
          where(type, 1),
          where(type, 0).map(($not) => ({ $not })),
        ),
      ]),
    ),
  );
  await fc.assert(
    fc.asyncProperty(
      several(anySave, 20),
      several(anyRules, 3),
      several(anyQuery, 10),
      async (writes, ruleSets, queries) => {
        const data = await play(writes);
        for (const chosen of ruleSets) {
          const visible = {
            ...data,
            ...Object.fromEntries(
              typeNames.map((type) => [
                type,
                data[type].filter((row) => reference.matches(data, type, row, chosen[type])),
              ]),
            ),
          };
          const caller = guarded.with({ rules: encodeURIComponent(JSON.stringify(chosen)) });
          for (const [type, body] of queries)
            expect([type, body, await rowsOf(caller, type, body)]).toEqual([
              type,
              body,
              reference.query(visible, type, body),
            ]);
        }
      },
    ),
    runs(10),
  );
});

test("asOf gives back every answer that was once given, and replaying the changes from 0 rebuilds the present", () =>
  fc.assert(
    fc.asyncProperty(several(anyWrite, 15), several(anyQuery, 45), async (writes, queries) => {
      const recorded = [];
      const data = await play(writes, async (_, { ok, headers }) => {
        for (const [type, body] of ok ? queries.slice(recorded.length, recorded.length + 3) : []) {
          recorded.push([type, { ...body, asOf: headers["transaction-id"] }, await api.query(type, body)]);
        }
      });
      for (const [type, body, answer] of recorded)
        expect([type, body, await api.query(type, body)]).toEqual([type, body, answer]);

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
