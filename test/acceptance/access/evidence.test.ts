import { newDatabase, plainSql } from "../../support/database";
import { startTeams, teamRules, underRules } from "../../support/teams";

const admin = (userId) => ({ userId, role: "admin" });
const roles = async ({ open }, orgId) =>
  (await open.list("Membership", { where: { orgId } })).map(({ userId, role }) => `${userId} ${role}`);

describe("under the rules of the manual's example", () => {
  let it;
  beforeAll(async () => void (it = await startTeams()));

  test.each([
    ["eve", "save/Membership", { orgId: 1, ...admin("eve") }],
    ["eve", "save/Membership", { org: { id: 1 }, ...admin("eve") }],
    ["eve", "save/Org", { id: 1, memberships: [admin("eve"), admin("eve")] }],
    ["eve", "save/Org", [{ memberships: [admin("eve")] }, { id: 1, memberships: [admin("eve")] }]],
    ["eve", "save/Project", { org: { id: 1, memberships: [admin("eve")] } }],
    ["eve", "batch", [{ save: "Membership", body: { orgId: 1, ...admin("eve") } }]],
    ["eve", "save/Org", { memberships: [admin("ann")] }],
    ["bob", "save/Org", { id: 1, memberships: [{ id: 2, $delete: true }, admin("bob")] }],
    ["bob", "save/Membership", { id: 2, role: "admin" }],
    ["ann", "save/Membership", { id: 1, orgId: 2 }],
    ["ann", "save/Membership", { id: 1, org: { id: 2 } }],
  ])("%s cannot %s %j", async (caller, route, body) => {
    await it[caller].post(route, body).expect(403);
    expect([await roles(it, 1), await roles(it, 2)]).toEqual([["ann admin", "bob member"], ["cy admin"]]);
  });

  test("an org is founded with its first admin, from either side, and with all that hangs from it", async () => {
    const projects = [{ tasks: [{ cost: 1 }] }];
    const { id } = await it.eve.save("Org", { memberships: [admin("eve"), { userId: "bob" }], projects });
    const { orgId } = await it.eve.save("Membership", { ...admin("eve"), org: { projects } });
    expect([await roles(it, id), await roles(it, orgId)]).toEqual([["eve admin", "bob member"], ["eve admin"]]);
  });
});

test.each([
  ["adds a member", [{ userId: "eve" }], ["ann admin", "bob member", "eve member"]],
  ["hands over and leaves", [admin("eve"), { id: 1, $delete: true }], ["bob member", "eve admin"]],
  ["replaces everyone", { $replace: [admin("eve")] }, ["eve admin"]],
  [
    "hands over and steps down",
    [
      { id: 1, role: "member" },
      { id: 2, role: "admin" },
    ],
    ["ann member", "bob admin"],
  ],
])("an admin %s in one save", async (_, memberships, expected) => {
  const it = await startTeams();
  await it.ann.save("Org", { id: 1, name: "Renamed", memberships, projects: [{ tasks: [{ cost: 1 }] }] });
  expect(await roles(it, 1)).toEqual(expected);
});

test("whoever may join can join and post at once, but a field's rule is not met by the row that it guards", async () => {
  const { create } = teamRules.Membership;
  const it = await startTeams({
    Membership: { read: true, create: (user) => ({ userId: user.sub }), fields: { role: { write: create } } },
  });
  expect(await it.eve.refusal("save/Membership", { orgId: 1, ...admin("eve") })).toEqual([403, "forbidden role"]);
  await it.eve.save("Org", { id: 1, memberships: [{ userId: "eve" }], projects: [{ tasks: [{}] }] });
  expect(await roles(it, 1)).toEqual(["ann admin", "bob member", "eve member"]);
});

describe("in other shapes of schema", () => {
  const schema = `
    CREATE TABLE club (id integer PRIMARY KEY);
    CREATE TABLE person (id text PRIMARY KEY);
    CREATE TABLE invite (id integer PRIMARY KEY, club_id integer REFERENCES club);
    CREATE TABLE seat (club_id integer REFERENCES club, person_id text REFERENCES person, note text, PRIMARY KEY (club_id, person_id));
    CREATE TABLE pass (id integer PRIMARY KEY, code text UNIQUE, holder text, club_id integer DEFAULT 1 REFERENCES club, invite_id integer REFERENCES invite);
    CREATE TABLE team (id integer PRIMARY KEY, leader text);
    CREATE TABLE club_team (club_id integer REFERENCES club, team_id integer REFERENCES team, PRIMARY KEY (club_id, team_id));
    CREATE TABLE folder (id integer PRIMARY KEY, holder text, parent_id integer REFERENCES folder);
    INSERT INTO club VALUES (1); INSERT INTO person VALUES ('ann'), ('eve'), ('bob');
    INSERT INTO seat VALUES (1, 'ann', NULL); INSERT INTO pass VALUES (1, 'a', 'ann', 1, NULL);
    INSERT INTO team VALUES (1, 'ann'); INSERT INTO club_team VALUES (1, 1); INSERT INTO folder VALUES (1, 'ann', NULL)`;
  const types = ["club", "person", "invite", "seat", "pass", "team", "folder"];
  const holds = (holder) => ({ pass: { some: { holder } } });

  test.each([
    [
      "a row that is matched by a unique key, and whose parent is a default",
      { pass: (me) => ({ club: holds(me) }) },
      (me) => ["pass", { $match: ["code"], id: 2, code: "b", holder: me }],
    ],
    [
      "a row with a key of two fields",
      { seat: (me) => ({ club: { seat: { some: { person_id: me } } } }) },
      () => ["seat", ["eve", "bob"].map((person_id) => ({ club_id: 1, person_id }))],
    ],
    [
      "a row that is itself a many-to-many link",
      { seat: (me) => ({ club: { person: { some: { id: me } } } }) },
      () => ["seat", { club_id: 1, person_id: "eve" }],
    ],
    [
      "a row that is linked many-to-many",
      { team: (me) => ({ club: { some: { team: { some: { leader: me } } } } }) },
      (me) => ["team", { id: 2, leader: me, club: [{ id: 1 }] }],
    ],
    [
      "two rows that vouch for each other",
      { pass: () => ({ invite: {} }), invite: (me) => ({ club: holds(me) }) },
      (me) => ["pass", { id: 2, holder: me, invite: { id: 1, club_id: 1 } }],
    ],
    [
      "a row under a new parent that anyone may make",
      { pass: (me) => ({ club: { $or: [{ seat: { some: { person_id: me } } }, { invite: { some: holds(me) } }] } }) },
      (me) => ["pass", { id: 2, holder: me, invite: { id: 1, club_id: 1 } }],
    ],
    [
      "a row under a double negative",
      { pass: (me) => ({ $not: { club: { pass: { none: { holder: me } } } } }) },
      (me) => ["pass", { id: 2, holder: me }],
    ],
    [
      "a row that is its own parent",
      { folder: (me) => ({ folder_via_parent_id: { holder: me } }) },
      (me) => ["folder", { id: 2, holder: me, parent_id: me === "ann" ? 1 : 2 }],
    ],
  ])("%s is refused to an outsider, and allowed to a member", async (_, creates, request) => {
    const location = await newDatabase();
    // An INTEGER key would be SQLite's to generate.
    await plainSql(location, schema.replaceAll("integer", "int"));
    const rules = Object.fromEntries(
      types.map((type) => [type, { read: true, update: true, create: (user) => creates[type]?.(user.sub) ?? true }]),
    );
    const callers = await underRules({}, rules, location);
    for (const [me, status] of [
      ["eve", 403],
      ["ann", 200],
    ] as const) {
      const [type, body] = request(me);
      await callers[me].post(`save/${type}`, body).expect(status);
    }
  });
});
