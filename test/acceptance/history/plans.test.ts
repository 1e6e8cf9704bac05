import { jwtSecret, pluck, startApi } from "../../support/api";
import { newDatabase, onPostgres, plainSql } from "../../support/database";
import { eventsSchema, openPast } from "../../support/plans";

const options = {
  history: true,
  auth: { jwtSecret },
  rules: { users: { read: true }, tags: { read: true }, events: { read: (user) => user?.sees ?? true } },
};

const latest = async (api) => (await api.get("/api/1/schema")).body.history.latest;
const page = (orderBy, more = {}) => ({ shape: "list", find: ["id"], orderBy, limit: 20, ...more });
const email = "user42@example.com";
const tagged = { tags: { some: { name: "tag7" } } };
const most = { users: { email: { ne: email } } };

// The index that the manual gives for startsWith.
const folded = onPostgres
  ? `replace(lower(title COLLATE "und-x-icu"), chr(962), chr(963)) COLLATE "C"`
  : "lower(title)";

async function start(events) {
  const location = await newDatabase(onPostgres ? "TEMPLATE template0 LOCALE 'C'" : "");
  await plainSql(location, `${eventsSchema(events)}; CREATE INDEX events_search ON events (${folded})`);
  return { api: await startApi({}, options, location), past: await openPast(location, options) };
}

describe("on a large table", () => {
  const hour = { gte: "2026-01-10T10:00Z", lt: "2026-01-10T11:00Z" };
  // SQLite has to look at a few days of the index, since text may carry an offset.
  const ofTimes = onPostgres ? 300 : 6_000;
  const queries: [string, object, number, object?][] = [
    ["by a column", { where: { title: "event 77" } }, 20],
    ["by the start of a text", { where: { title: { startsWith: "EVENT 1234" } } }, 100],
    ["by a range", { where: { amount: { gte: 100, lt: 110 } } }, 200],
    ["by an hour", { where: { created_at: hour } }, ofTimes],
    ["the newest", page("-created_at"), ofTimes],
    ["sorted", page("title"), 200],
    ["sorted with nulls last", page("amount"), 200],
    ["sorted across a relation", page("users.email"), 400],
    ["across a relation", { where: { users: { email } } }, 400],
    ["across a many-to-many", { where: tagged, shape: "list", total: true }, 800],
    ["under a rule that few rows pass", { limit: 20 }, 600, { users: { email } }],
    ["under a rule across a many-to-many", {}, 600, tagged],
  ];
  let api, past, asOf, since, unindexed;

  beforeAll(async () => {
    ({ api, past } = await start(30_000));
    asOf = await latest(api);
    await api.sql(`UPDATE events SET title = 'later' WHERE id > 28000`);
    since = await latest(api);
    await api.sql(`UPDATE events SET title = 'last' WHERE id = 15000; UPDATE users SET email = 'new' WHERE id = 9;
      UPDATE tags SET name = 'new' WHERE id = 5`);
    await latest(api);
    unindexed = await past.work("query", "events", { ...queries[0][1], asOf });
    await past.index();
  }, 120_000);

  test("a query of the present never touches history", async () => {
    const spy = jest.spyOn(past.service.database.primary, "rows");
    const { service } = past;
    const [type, transaction, rights] = [
      service.model.types.get("events"),
      service.database.primary,
      service.rightsOf(),
    ];
    const body = { find: ["*", "tags"], where: { id: 8 } };
    await service.query({ type, body, rights, transaction, limits: service.limits, timeline: service.history });
    expect(spy.mock.calls.map(([sql]) => String(sql).includes("history"))).toEqual([false]);
    spy.mockRestore();
  });

  test("mirrors are built once", async () => expect(await past.index()).toEqual([]));

  test("asOf reads every version until the indexes are mirrored", () => expect(unindexed).toBeGreaterThan(29_000));

  test.each(
    [
      ...queries,
      ["by id, with its relations", { find: ["*", "users", "tags"], where: { id: 8 } }, 30],
      ["a page under a rule that most rows pass", { limit: 20 }, 2_500, most],
      ["one parent's, under that rule", { where: { user_id: 43 } }, 2_500, most],
    ].map(([title, body, ceiling, sees]) => ({ title, body, ceiling, sees })),
  )("asOf $title", async ({ body, ceiling, sees }) =>
    expect(await past.work("query", "events", { ...(body as object), asOf }, { sees })).toBeLessThanOrEqual(
      ceiling as number,
    ),
  );

  test.each(["title", "amount", "-amount", "-created_at", "users.email"])(
    "asOf, a deep cursor on %s",
    async (orderBy) => {
      const { next } = await api.query("events", page(orderBy, { asOf, offset: 15_000 }));
      const work = await past.work("query", "events", page(orderBy, { asOf, after: next }));
      expect(work).toBeLessThanOrEqual(orderBy === "-created_at" ? ofTimes : 400);
    },
  );

  test.each([
    ["alone", "events", {}, 30],
    ["a page", "events", page("-created_at"), 100],
    ["with relations", "events", { find: ["id", "users", "tags"] }, 1_000],
    ["with children", "users", { find: ["id", "events"] }, 300],
    ["two levels down", "users", { find: ["id", { events: ["id", "tags"] }] }, 5_000],
  ])("since starts from the versions after the point: %s", async (_, type, body, ceiling) => {
    expect(await past.work("query", type, { ...body, since })).toBeLessThanOrEqual(ceiling);
    expect(await past.work("query", type, { ...body, since, asOf: await latest(api) })).toBeLessThanOrEqual(
      2 * ceiling,
    );
  });

  test("since loses no row by starting there", async () => {
    const ids = async (sql) => pluck(await api.sql(`${sql} ORDER BY 1`));
    const events = "FROM events WHERE id = 15000 OR id IN (SELECT event_id FROM event_tags WHERE tag_id = 5)";
    for (const point of [{ since }, { since, asOf: await latest(api) }]) {
      expect(pluck(await api.list("events", { ...point, find: ["id", "users", "tags"] }))).toEqual(
        await ids(`SELECT id ${events} OR user_id = 9`),
      );
      expect(pluck(await api.list("users", { ...point, find: ["id", { events: ["tags"] }] }))).toEqual(
        await ids(`SELECT 9 AS id UNION SELECT user_id ${events}`),
      );
    }
    expect(pluck(await api.list("events", { since: asOf, limit: 3 }))).toEqual([15_000, 28_001, 28_002]);
  });

  test("since finds many changes that lie at the end of the order", async () =>
    expect(await past.work("query", "events", page("id", { since: asOf }))).toBeLessThanOrEqual(15_000));

  test.each([page("id"), { where: { id: 7 } }, { where: { user_id: 7 } }])(
    "since the beginning does not gather every change for %j",
    async (body) => expect(await past.work("query", "events", { ...body, since: 0 })).toBeLessThanOrEqual(4_000),
  );

  test("a page of changes reads only its own versions", async () =>
    expect(await past.work("changes", "events", { since: asOf, limit: 5 })).toBeLessThanOrEqual(150));
});

describe("rows with many versions", () => {
  const updates = 1_000;
  let api, past, asOf;

  beforeAll(async () => {
    ({ api, past } = await start(20_000));
    asOf = await latest(api);
    // Event 4 belongs to user 5, and has tag 2.
    const each = (
      n,
    ) => `BEGIN; UPDATE events SET amount = -${n} WHERE id = 4; UPDATE users SET email = 'e${n}' WHERE id = 5;
      UPDATE tags SET name = 'n${n}' WHERE id = 2; COMMIT;`;
    await api.sql(Array.from({ length: updates }, (_, n) => each(n + 1)).join(""));
    await latest(api);
    if (onPostgres) await api.sql("ANALYZE");
  }, 120_000);

  describe.each([
    ["its own field", { title: "none" }],
    ["a parent", { users: { email: "none" } }],
    ["a many-to-many", { tags: { some: { name: "none" } } }],
  ])("the feed does a fixed amount of work for each, when it does not match by %s", (_, where) => {
    const work = (body, user?) => past.work("changes", "events", { since: asOf, ...body }, user);
    test("in where", async () => expect(await work({ where })).toBeLessThanOrEqual(40 * updates));
    test("in a rule", async () => expect(await work({}, { sees: where })).toBeLessThanOrEqual(40 * updates));
  });

  test("and when it shows their links", async () =>
    expect(await past.work("changes", "events", { since: asOf, limit: updates })).toBeLessThanOrEqual(40 * updates));

  test("asOf early in their life does not read the later ones", async () => {
    const body = { find: ["amount", { users: ["email"], tags: ["name"] }], where: { id: 4 }, asOf };
    expect(await api.list("events", body)).toEqual([
      { amount: 148, users: { email: "user5@example.com" }, tags: [{ name: "tag2" }] },
    ]);
    expect(await past.work("query", "events", body)).toBeLessThanOrEqual(20);
  });
});
