import { jwtSecret, pluck, serveExisting, startApi, type TestApi } from "../../support/api";
import { onPostgres } from "../../support/database";

/** 1 has 2 and 3, 2 has 4, and 4 has 5. 6 and 7 are each other's parents. */
const schema = `
  CREATE TABLE node (id int PRIMARY KEY, name varchar(9), owner text, parent_id integer REFERENCES node (id));
  INSERT INTO node VALUES (1, 'a', 'ann', NULL), (2, 'b', NULL, 1), (3, 'c', NULL, 1), (4, 'd', NULL, 2), (5, 'e', NULL, 4), (6, 'f', 'bob', 7), (7, 'g', NULL, 6);
  CREATE TABLE doc (id integer PRIMARY KEY, node_id integer REFERENCES node (id));
  INSERT INTO doc VALUES (1, 5), (2, 3), (3, 7)`;

let api: TestApi;
let [up, down] = ["", ""];
beforeAll(async () => {
  api = await serveExisting(schema, { history: true });
  const { relations } = (await api.get("/api/1/schema")).body.types.find(({ name }) => name === "node");
  [up, down] = [false, true].map((many) => relations.find((each) => each.target === "node" && each.many === many).name);
});

/** A tree as text. A row that lacks the key has no brackets. */
const outline = (row, key) => {
  const below = key in row ? [row[key] ?? []].flat().map((each) => outline(each, key)) : undefined;
  return `${row.id}${below ? `(${below.join(" ")})` : ""}`;
};

async function treeOf(id, key, options, more = {}, caller = api) {
  const body = { where: { id }, find: ["id", { [key]: { find: ["id"], recurse: true, ...options } }], ...more };
  return outline((await caller.list("node", body))[0], key);
}

test.each([
  [1, {}, "1(2(4(5())) 3())"],
  [1, { recurse: 2 }, "1(2(4) 3())"],
  [1, { recurse: 1 }, "1(2 3)"],
  [1, { orderBy: "-name" }, "1(3() 2(4(5())))"],
  [1, { limit: 1 }, "1(2(4(5())))"],
  [1, { offset: 1 }, "1(3())"],
  [1, { where: { name: { ne: "d" } } }, "1(2() 3())"],
  [6, {}, "6(7(6))"],
  [6, { recurse: 50 }, "6(7(6))"],
])("recurse from %d with %j", async (id, options, expected) => {
  expect(await treeOf(id, down, options)).toBe(expected);
  expect(await treeOf(id, down, options, { asOf: 1 })).toBe(expected);
});

test("recurse follows a to-one, makes maps, and nests", async () => {
  expect(await treeOf(5, up, {})).toBe("5(4(2(1())))");
  expect(await treeOf(7, up, {})).toBe("7(6(7))");
  const find = [{ [down]: { find: [], recurse: true } }];
  expect(await api.query("node", { where: { id: 2 }, find })).toEqual({
    2: { [down]: { 4: { [down]: { 5: { [down]: {} } } } } },
  });
  const [root] = await api.list("node", {
    where: { id: 2 },
    find: [{ [down]: { find: ["id", { [up]: { find: ["id"], recurse: true } }], recurse: true } }],
  });
  expect(outline(root[down][0][down][0], up)).toBe("5(4(2(1())))");
});

test("$reaches finds a row and all below it, or above it, and ends in a cycle", async () => {
  const reaches = (via, where) => ({ $reaches: { via, where } });
  for (const more of [{}, { asOf: 1 }]) {
    expect(pluck(await api.list("node", { where: reaches(up, { id: 2 }), ...more }))).toEqual([2, 4, 5]);
    expect(pluck(await api.list("node", { where: reaches(down, { id: 4 }), ...more }))).toEqual([1, 2, 4]);
    expect(pluck(await api.list("node", { where: { $not: reaches(up, { owner: "ann" }) }, ...more }))).toEqual([6, 7]);
    expect(pluck(await api.list("doc", { where: { node: reaches(up, { id: { in: [2, 6] } }) }, ...more }))).toEqual([
      1, 3,
    ]);
  }
});

test("neither goes through a row that the caller may not read", async () => {
  const guarded = await startApi({}, { rules: { node: { read: { id: { ne: 4 } } } } }, api.location);
  expect(await treeOf(1, down, {}, {}, guarded)).toBe("1(2() 3())");
  expect(pluck(await guarded.list("node", { where: { $reaches: { via: up, where: { id: 1 } } } }))).toEqual([1, 2, 3]);
});

test("a tree that is too deep or too wide is refused, also where rows repeat", async () => {
  const tight = await startApi({}, { limits: { recursion: 2, rows: 6 } }, api.location);
  const ask = (where, recurse) => tight.post("query/node", { where, find: [{ [down]: { find: [], recurse } }] });
  await ask({ id: 2 }, true).expect(200);
  await ask({ id: 1 }, 2).expect(200);
  for (const recurse of [true, 3]) await ask({ id: 1 }, recurse).expect(400, /limits.recursion/);
  await ask({}, 2).expect(400, /limits.rows/);

  const key = onPostgres ? "serial" : "integer";
  const graph = await serveExisting(
    `CREATE TABLE person (id ${key} PRIMARY KEY);
     CREATE TABLE follows (a integer REFERENCES person (id), b integer REFERENCES person (id), PRIMARY KEY (a, b));
     INSERT INTO person VALUES (1), (2), (3), (4), (5), (6); INSERT INTO follows SELECT x.id, y.id FROM person x, person y`,
    { limits: { rows: 100 } },
  );
  const { relations } = (await graph.get("/api/1/schema")).body.types.find(({ name }) => name === "person");
  const { name } = relations.find(({ kind }) => kind === "manyToMany");
  const follow = (options) =>
    graph.post("query/person", { where: { id: 1 }, shape: "list", find: ["id", { [name]: options }] });
  expect(outline((await follow({ recurse: true, limit: 2 }).expect(200)).body.items[0], name)).toBe("1(1 2(1 2))");
  await follow({ recurse: true }).expect(400, /limits.rows/);
  expect(await graph.list("person", { where: { $reaches: { via: name, where: { id: 1 } } } })).toHaveLength(6);
});

test("only a relation from a type to itself is followed", async () => {
  expect(await api.refusal("query/doc", { find: [{ node: { recurse: true } }] })).toEqual([
    400,
    "invalid find[0].node.recurse",
  ]);
  expect(await api.refusal("query/node", { find: [{ [up]: { recurse: 0 } }] })).toEqual([
    400,
    `invalid find[0].${up}.recurse`,
  ]);
  expect(await api.refusal("query/doc", { where: { $reaches: { via: "node", where: {} } } })).toEqual([
    400,
    "invalid where.$reaches.via",
  ]);
});

test("since keeps the way to a change deep in a tree", async () => {
  const own = await serveExisting(schema, { history: true });
  await own.save("node", { id: 5, name: "x" });
  expect(await treeOf(1, down, {}, { since: 1 }, own)).toBe("1(2(4(5())))");
});

test("a rule with $reaches covers all below an owner's row, and what has moved away is hidden in the past too", async () => {
  const mine = ({ sub }) => ({ $reaches: { via: up, where: { owner: sub } } });
  const below = (user) => ({ [up]: mine(user) });
  const rules = { node: { read: mine, create: below, update: mine }, doc: { read: (user) => ({ node: mine(user) }) } };
  const server = await serveExisting(schema, { rules, history: true, auth: { jwtSecret } });
  const ann = await server.as({ sub: "ann" });
  expect(pluck(await ann.list("doc"))).toEqual([1, 2]);
  await ann.save("node", { id: 8, parent_id: 5, [down]: [{ id: 9, [down]: [{ id: 10 }] }] });
  expect((await ann.refusal("save/node", { id: 11, parent_id: 7 }))[0]).toBeGreaterThanOrEqual(403);
  expect((await ann.refusal("save/node", { id: 11, owner: "ann", parent_id: 11 }))[0]).toBe(403);
  await server.sql("UPDATE node SET parent_id = 6 WHERE id = 2");
  expect(pluck(await ann.list("doc", { asOf: 1 }))).toEqual([2]);
  expect(pluck((await ann.changes("doc", { since: 0 })).changes)).toEqual([2]);
});

test("a $reaches that every row meets is no condition for a delete", async () => {
  const where = { $reaches: { via: up, where: {} } };
  expect(await api.refusal("delete/node", { where })).toEqual([400, "invalid where"]);
});
