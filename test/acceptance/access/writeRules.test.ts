import { jwtSecret, pluck, serveExisting } from "../../support/api";

const tables = `CREATE TABLE doc (id int PRIMARY KEY, owner text NOT NULL, kind text);
  CREATE TABLE vote (doc_id integer REFERENCES doc (id), voter text, stars integer, PRIMARY KEY (doc_id, voter))`;
const owner = (user) => ({ owner: user.sub });
const voter = (user) => ({ voter: user.sub });

async function serve(doc) {
  const rules = {
    doc: { read: true, create: owner, defaults: owner, ...doc },
    vote: { read: true, create: voter, update: voter, defaults: voter },
  };
  const api = await serveExisting(tables, { rules, auth: { jwtSecret } });
  return { api, ann: await api.as({ sub: "ann" }), bob: await api.as({ sub: "bob" }) };
}

test("defaults fill what a create leaves out, even a field that may not be written", async () => {
  const { api, ann } = await serve({ fields: { owner: { write: false } } });
  expect(await ann.save("doc", { id: 1 })).toEqual({ id: 1, owner: "ann", kind: null });
  expect(await ann.refusal("save/doc", { id: 2, owner: "bob" })).toEqual([403, "forbidden owner"]);
  expect(await api.refusal("save/doc", { id: 2 })).toEqual([401, "unauthenticated"]);
  expect((await ann.get("/api/1/schema")).body.types[0].fields[1]).toMatchObject({ name: "owner", required: false });
});

test("a default that is part of a key finds its row", async () => {
  const { ann, bob } = await serve({});
  await ann.save("doc", { id: 1, vote: [{ stars: 1 }] });
  await bob.save("vote", { doc_id: 1, stars: 2 });
  await ann.save("vote", { $match: ["doc_id", "voter"], doc_id: 1, stars: 3 });
  expect(pluck(await ann.list("vote"), "stars")).toEqual([3, 2]);
});

test("with $before and $after, a row can be handed over, and not taken", async () => {
  const { ann, bob } = await serve({ update: { $before: owner, $after: { kind: null } } });
  await ann.save("doc", { id: 1 });
  expect(await bob.refusal("save/doc", { id: 1, owner: "bob" })).toEqual([403, "forbidden"]);
  expect(await ann.refusal("save/doc", { id: 1, kind: "a" })).toEqual([403, "forbidden"]);
  expect((await ann.save("doc", { id: 1, owner: "bob" })).owner).toBe("bob");
  expect(await ann.refusal("save/doc", { id: 1, owner: "ann" })).toEqual([403, "forbidden"]);
});

test("with $create and $update, a field can be set once", async () => {
  const { ann } = await serve({ update: owner, fields: { kind: { write: { $create: true, $update: false } } } });
  await ann.save("doc", await ann.save("doc", { id: 1, kind: "a" }));
  expect(await ann.refusal("save/doc", { id: 1, kind: "b" })).toEqual([403, "forbidden kind"]);
});

test.each([
  [{ update: { $before: true } }, "rules.doc.update.$after"],
  [{ fields: { kind: { write: { $create: true, $update: { knd: 1 } } } } }, "knd"],
  [{ defaults: (user) => ({ ownr: user.sub }) }, "ownr"],
  [{ defaults: { owner: "a" } }, "must be a function"],
])("start-up refuses %j", (rules, message) => expect(serve(rules)).rejects.toThrow(message));
