import { Client } from "pg";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { eventsSchema, usePlans } from "../../support/plans";

// The index that the manual gives for startsWith.
const folded = onPostgres
  ? `replace(lower(title COLLATE "und-x-icu"), chr(962), chr(963)) COLLATE "C"`
  : "lower(title)";

const plans = usePlans(
  {
    auth: { jwtSecret },
    rules: { users: { read: true }, tags: { read: true }, events: { read: (user) => user?.sees ?? true } },
  },
  `CREATE INDEX events_search ON events (${folded}); ${onPostgres ? "ANALYZE" : ""}`,
);

const email = "user42@example.com";
const tagged = { tags: { some: { name: "tag7" } } };
const most = { users: { email: { ne: email } } };

describe("a filter that few rows pass", () => {
  describe.each([
    ["to one", { users: { email } }, "events_user_id"],
    ["to one, by a list", { users: { email: { in: [email, "user43@example.com"] } } }, "events_user_id"],
    ["many to many", tagged, "event_tags_tag_id"],
  ])("%s", (_, where, index) => {
    test("uses the index", () => plans.expectCeiling("events", { where }, { ceiling: 400, index }));

    test("uses it for a total", () =>
      plans.expectCeiling("events", { where, shape: "list", total: true }, { ceiling: 800, index }));

    test("uses it as a rule", async () =>
      plans.expectCeiling("events", {}, { ceiling: 400, index, caller: await plans.as({ sees: where }) }));
  });

  test("nested uses the indexes", () =>
    plans.expectCeiling(
      "users",
      { where: { events: { some: tagged } } },
      { ceiling: 400, index: "event_tags_tag_id" },
    ));

  test("uses the index however many relations the answer has", () => {
    const find = Array.from({ length: 15 }, (_, index) => ({ [`n${index}`]: { count: "tags" } }));
    return plans.expectCeiling("events", { find, where: tagged }, { ceiling: 1_000, index: "event_tags_tag_id" });
  });

  sqliteOnly("in $or uses the index of each alternative", () =>
    plans.expectCeiling(
      "events",
      { where: { $or: [{ users: { email } }, tagged] } },
      { ceiling: 400, index: "events_user_id" },
    ),
  );
});

describe("a filter that most rows pass is tested only on the rows at hand", () => {
  test.each([
    ["by id", "events", { where: { id: 20_000 } }],
    ["by ids", "events", { where: { id: { in: [5, 20_000] } } }],
    ["a page", "events", { limit: 20 }],
    ["one parent's", "events", { where: { user_id: 43 } }],
    ["children", "users", { find: ["id", { events: ["id"] }], where: { id: 43 } }],
  ])("%s", async (_, type, body) =>
    plans.expectCeiling(type, body, { ceiling: 200, caller: await plans.as({ sees: most }) }),
  );
});

describe("startsWith", () => {
  test.each(["EVENT 1234", "Kéy", "Привет"])("%s uses the index that the manual gives", (startsWith) =>
    plans.expectCeiling("events", { where: { title: { startsWith } } }, { ceiling: 100, index: "events_search" }),
  );

  sqliteOnly("uses it for a page", () =>
    plans.expectCeiling(
      "events",
      { where: { title: { startsWith: "event 2999" } }, limit: 20 },
      { ceiling: 100, index: "events_search" },
    ),
  );

  postgresOnly("uses it from a plan that was made without the text", async () => {
    const body = { where: { title: { startsWith: "event 2999" } }, limit: 20 };
    const statements = [];
    const keep = (state) => (statements.push(state.statement), state);
    const api = await startApi({}, { steps: { query: [{ after: "compileQuery", run: keep }] } }, plans.location);
    await api.query("events", body);
    const [{ sql, parameters }] = statements;
    const values = parameters.map((value) => `'${value}'`).join(", ");
    const client = new Client({ connectionString: plans.location });
    await client.connect();
    const { rows } = await client
      .query(`SET plan_cache_mode = force_generic_plan; PREPARE kept AS ${sql}`)
      .then(() => client.query(`EXPLAIN EXECUTE kept (${values})`))
      .finally(() => client.end());
    expect(JSON.stringify(rows)).toContain("events_search");
  });
});

test("a junction that holds a pair twice doubles neither rows nor counts", async () => {
  const api = await serveExisting(`
    CREATE TABLE a (id integer PRIMARY KEY); CREATE TABLE b (id integer PRIMARY KEY);
    CREATE TABLE ab (a_id integer NOT NULL REFERENCES a, b_id integer NOT NULL REFERENCES b);
    INSERT INTO a VALUES (1), (2); INSERT INTO b VALUES (1); INSERT INTO ab VALUES (1, 1), (1, 1)`);
  const body = { find: ["id", { n: { count: "b" } }], where: { b: { some: { id: 1 } } }, shape: "list", total: true };
  expect(await api.query("a", body)).toMatchObject({ items: [{ id: 1, n: 1 }], total: 1 });
  expect(pluck(await api.list("a", { where: { b: { none: { id: 1 } } } }))).toEqual([2]);
});

sqliteOnly("a filter keeps rows whose foreign key differs in case, or whose own key is null", async () => {
  const api = await serveExisting(`
    CREATE TABLE team (code text COLLATE NOCASE PRIMARY KEY);
    CREATE TABLE player (name text PRIMARY KEY, n integer, code text REFERENCES team);
    INSERT INTO team VALUES ('red'), ('blue');
    INSERT INTO player VALUES ('a', 1, 'RED'), (NULL, 2, 'red'), ('c', 3, NULL), ('d', 4, 'blue')`);
  const found = async (where) => pluck(await api.list("player", { where, orderBy: "n" }), "n");
  expect(await found({ team: { code: "red" } })).toEqual([1, 2]);
  expect(await found({ $or: [{ team: { code: "red" } }, { team: { code: "blue" } }] })).toEqual([1, 2, 4]);
  expect(await found({ $not: { team: { code: "red" } } })).toEqual([3, 4]);
});

describe.each(["query", "delete"])("a %s that goes back and forth across a relation", (route) => {
  async function ask(quantifier, innermost) {
    const sql = `${eventsSchema(4_000)}; UPDATE events SET user_id = 42`;
    const api = await serveExisting(sql, { limits: { queryMs: 1_000 } });
    const across = (where) => ({ users: { events: { [quantifier]: where } } });
    return api.post(`${route}/events`, { where: { ...across(across(across(innermost))), title: { endsWith: " 77" } } });
  }

  sqliteOnly("does not follow every path", async () =>
    expect((await ask("some", { users: { email } })).status).toBe(200),
  );

  sqliteOnly("is ended by queryMs if it must", async () =>
    expect((await ask("every", { users: { email } })).text).toContain("limits.queryMs"),
  );
});
