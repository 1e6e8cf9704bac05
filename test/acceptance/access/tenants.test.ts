import fc from "fast-check";
import { runs } from "../../support/arbitraries";
import { onPostgres } from "../../support/database";
import { teamRules, teams, twoOrgs, underRules } from "../../support/teams";

// Bob, a member of org 1, and Eve, an outsider, send whatever they like. The oracle knows nothing of rules: it reads
// the tables with plain SQL, and says what may have become of the two orgs that were there at the start.

const tables = ["task", "project", "membership", "org"];
const id = fc.constantFrom(1, 1, 1, 2, 2, 3, 4);
const text = fc.constantFrom("a", "b");
const some = (fields, requiredKeys = []) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const children = (child) => {
  const list = fc.array(
    fc.oneof(
      child,
      child,
      child,
      id.map((id) => ({ id, $delete: true })),
    ),
    { maxLength: 2 },
  );
  return fc.oneof(
    list,
    list,
    list.map(($replace) => ({ $replace })),
  );
};

function requestsOf(me) {
  const seat = { userId: fc.constantFrom(me, me, me, "cy"), role: fc.constantFrom("admin", "admin", "member") };
  const work = { title: text, cost: fc.constantFrom(null, null, 5, 6) };
  const membership = fc.oneof(some(seat, ["userId", "role"]), some({ id, ...seat }, ["id"]));
  const task = some({ id, ...work });
  const project = some({ id, name: text, tasks: children(task) });
  const org = fc.oneof(
    some({ id, memberships: children(membership) }, ["memberships"]),
    some({ id, name: text, memberships: children(membership), projects: children(project) }),
  );
  const under = (child, name, parent) =>
    fc
      .tuple(child, fc.oneof(fc.record({ [`${name}Id`]: id }), fc.record({ [name]: parent }), fc.constant({})))
      .map(([own, link]) => ({ ...own, ...link }));
  const bodies = {
    Org: org,
    Membership: under(membership, "org", org),
    Project: under(project, "org", org),
    Task: under(task, "project", under(project, "org", org)),
  };
  const item = fc.oneof(
    ...Object.entries(bodies).map(([save, body]) =>
      fc.record({ save: fc.constant(save), body: fc.oneof(body, body, fc.tuple(body, body)) }),
    ),
    fc.constant({ save: "Org", body: { memberships: [{ userId: me, role: "admin" }] } }),
    fc.record({ save: fc.constant("Task"), body: some({ id, ...work }, ["id", "cost"]) }),
  );
  const request = fc.oneof(
    item.map(({ save, body }) => [`save/${save}`, body]),
    fc.array(item, { minLength: 1, maxLength: 2 }).map((items) => ["batch", items]),
  );
  return fc.tuple(fc.constant(me), request);
}

/** What belongs to the first two orgs, or did. */
async function holdings({ dataSource }) {
  const sql = (text) => dataSource.query(text);
  return {
    orgs: await sql("SELECT * FROM org WHERE id <= 2 ORDER BY id"),
    memberships: await sql(`SELECT * FROM membership WHERE "orgId" <= 2 ORDER BY id`),
    projects: await sql(`SELECT * FROM project WHERE "orgId" <= 2 ORDER BY id`),
    tasks: await sql(
      `SELECT task.*, "orgId" FROM task JOIN project ON project.id = "projectId" WHERE "orgId" <= 2 ORDER BY task.id`,
    ),
  };
}

/** All that a plain member of org 1 must leave alone. He may leave it, and may add and rename its projects and tasks. */
const beyondAMember = ({ orgs, memberships, projects, tasks }) => ({
  orgs,
  memberships: memberships.filter(({ id, userId, role, orgId }) => `${[id, userId, role, orgId]}` !== "2,bob,member,1"),
  projects: projects.filter(({ orgId }) => orgId === 2),
  tasks: tasks.filter(({ orgId }) => orgId === 2),
  costs: tasks.filter(({ cost }) => cost !== null).map(({ id, projectId, cost }) => [id, projectId, cost]),
});

const clearSql = onPostgres
  ? `TRUNCATE ${tables} RESTART IDENTITY`
  : [...tables, "sqlite_sequence"].map((table) => `DELETE FROM ${table}`).join(";");

// In the second, only its mask keeps a member from sending a null over a cost. Values that they make up are their own doing.
const { read } = teamRules.Task.fields.cost;
const nullsOnly = (body) => JSON.parse(JSON.stringify(body), (key, value) => (key === "cost" ? null : value));

test.each([
  ["the manual's rules", teamRules, (body) => body],
  ["a cost that is only masked", { ...teamRules, Task: { ...teamRules.Task, fields: { cost: { read } } } }, nullsOnly],
])("with %s, no saves and batches gain a right or change a value that is hidden", async (_, rules, adapt) => {
  const { open, ...callers } = await underRules(teams, rules);
  const accepted = { bob: 0, eve: 0 };
  const requests = fc.array(fc.oneof(requestsOf("bob"), requestsOf("eve")), {
    minLength: 1,
    maxLength: 30,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(requests, async (sequence) => {
      await open.sql(clearSql);
      await open.save("Org", twoOrgs);
      let before = await holdings(open);
      for (const [me, [route, body]] of sequence) {
        const { ok, status } = await callers[me].post(route, adapt(body));
        expect(status).toBeLessThan(500);
        const after = await holdings(open);
        const belongs = before.memberships.some(({ userId }) => userId === me);
        if (ok && belongs) expect(beyondAMember(after)).toEqual(beyondAMember(before));
        else expect(after).toEqual(before);
        accepted[me] += Number(ok);
        before = after;
      }
    }),
    runs(20),
  );
  expect(Math.min(accepted.bob, accepted.eve)).toBeGreaterThan(10);
});
