import { EntitySchema } from "typeorm";
import { jwtSecret } from "../../support/api";
import { newDatabase, onPostgres, plainSql, postgresOnly, sqliteOnly } from "../../support/database";
import { eventsSchema, startPlans, usePlans } from "../../support/plans";

const hour = { gte: "2026-01-10T10:00Z", lt: "2026-01-10T11:00Z" };
const page = (orderBy, more = {}) => ({ shape: "list", find: ["id"], orderBy, limit: 20, ...more });

/** The page that follows some rows, reached by a cursor. */
const deep = async (api, orderBy, offset) =>
  page(orderBy, { after: (await api.query("events", page(orderBy, { offset }))).next });

/** SQLite has to look at a few days of the index, since text may carry an offset. */
const ofTimes = { ceiling: onPostgres ? 200 : 6_000, index: "events_created_at" };

function timeCases(plans) {
  test.each([
    ["an hour", { where: { created_at: hour } }],
    ["the start of an hour", { where: { created_at: hour }, limit: 100 }],
    ["the last hours", { where: { created_at: { gt: "2026-01-21T19:00Z" } } }],
    ["one time", { where: { created_at: hour.gte } }],
    ["the newest", page("-created_at")],
    ["the oldest", page("created_at")],
    ["the newest before a time", page("-created_at", { where: { created_at: { lt: hour.lt } } })],
  ])("%s", (_, body) => plans.expectCeiling("events", body, ofTimes));

  test.each(["created_at", "-created_at"])("a deep cursor on %s", async (orderBy) =>
    plans.expectCeiling("events", await deep(plans, orderBy, 15_000), ofTimes),
  );
}

describe("an existing database", () => {
  const plans = usePlans();
  timeCases(plans);

  test("the total of an hour", () =>
    plans.expectCeiling("events", page("id", { where: { created_at: hour }, limit: 100, total: true }), {
      ...ofTimes,
      ceiling: 2 * ofTimes.ceiling,
    }));

  sqliteOnly("a list of times", () =>
    plans.expectCeiling("events", { where: { created_at: { in: [hour.gte, hour.lt] } } }, ofTimes),
  );

  test.each([
    ["title", 15_000, "events_title"],
    ["amount", 15_000, "events_amount"],
    ["-amount", 15_000, "events_amount"],
    ["users.email", 0, "users_email"],
    ["users.email", 15_000, "users_email"],
    ["-users.email", 15_000, "events_user_id"],
  ])("a cursor on %s after %d rows", async (orderBy, offset, index) =>
    plans.expectCeiling("events", await deep(plans, orderBy, offset), { ceiling: 300, index }),
  );

  postgresOnly("a foreign key that the database enforces spares the search for rows with no related row", async () => {
    const location = await newDatabase();
    await plainSql(location, `${eventsSchema()}; UPDATE events SET user_id = 1 WHERE user_id IS NULL; ANALYZE`);
    await (
      await startPlans(location)
    ).expectCeiling("events", page("-users.email"), { ceiling: 300, index: "users_email" });
  });

  test("the first page across a relation", () =>
    plans.expectCeiling("events", page("users.email"), { ceiling: 300, index: "users_email" }));

  test.each([
    ["amount", 26_970, 500],
    ["amount", 28_000, 500],
    ["-amount", 1_000, 500],
    ["-amount", 2_970, 500],
    ["-users.email", 100, 5_000],
  ])("a cursor on %s at the nulls, after %d rows", async (orderBy, offset, ceiling) =>
    plans.expectCeiling("events", await deep(plans, orderBy, offset), { ceiling }),
  );

  test.each(["title", "created_at"])("the last page by %s does not search the table for nulls", async (orderBy) =>
    plans.expectCeiling("events", await deep(plans, orderBy, 29_970), { ceiling: ofTimes.ceiling }),
  );

  describe.each(["created_at", "-created_at", "-amount", "users.email", "-users.email"])("by %s", (orderBy) => {
    test.each([{ id: 20_000 }, { user_id: 77 }])("%j reads only its own rows", (where) =>
      plans.expectCeiling("events", page(orderBy, { where }), { ceiling: 300 }),
    );
  });

  test("a long filter is not repeated for each way of storing a time", async () => {
    const where = { id: { lte: 100 }, $or: Array.from({ length: 200 }, (_, id) => ({ title: `event ${id}` })) };
    await plans.expectCeiling("events", page("-created_at", { where }), { ceiling: 200 });
  });

  test.each(["created_at", "-amount", "-users.email"])("a selective relation filter leads, by %s", (orderBy) =>
    plans.expectCeiling("events", page(orderBy, { where: { users: { email: "user77@example.com" } } }), {
      ceiling: 600,
    }),
  );

  test("a page of a range that most rows are in stops early", () =>
    plans.expectCeiling("events", { where: { created_at: { gte: "2026-01-01" } }, limit: 20 }, { ceiling: 50 }));
});

describe("entities", () => {
  const existing = usePlans();
  const plans = {};
  const columns = { id: { type: Number, primary: true }, created_at: { type: onPostgres ? "timestamptz" : Date } };
  const schema = { entities: [new EntitySchema({ name: "events", columns } as never)], synchronize: false };
  beforeAll(async () => void Object.assign(plans, await startPlans(existing.location, {}, schema)));
  timeCases(plans);
});

describe("under rules", () => {
  const rules = { events: { read: { title: { ne: "event 9" } } }, users: { read: { id: { ne: 1000 } } } };
  const plans = usePlans({ rules, auth: { jwtSecret } });
  timeCases(plans);

  test("across a relation", () =>
    plans.expectCeiling("events", page("users.email"), { ceiling: 300, index: "users_email" }));
});
