import { randomBytes } from "node:crypto";
import { pluck, serveExisting, startApi } from "../../support/api";
import { atEnd, newDatabase, pastPooler, plainSql, postgresOnly } from "../../support/database";
import { subscribe } from "../../support/live";

/** Serves a shop as a role that has only these grants. */
async function serveWith(...grants) {
  const location = await newDatabase();
  const role = `guest_${randomBytes(6).toString("hex")}`;
  await plainSql(
    location,
    `CREATE TABLE shelf (id int PRIMARY KEY, name text); INSERT INTO shelf VALUES (1, 'top');
     CREATE TABLE item (id serial PRIMARY KEY, shelf_id int REFERENCES shelf, name text, cost int);
     CREATE ROLE ${role} LOGIN; ${grants.map((grant) => `GRANT ${grant} TO ${role};`).join("")}`,
  );
  atEnd(() => plainSql(location, `DROP OWNED BY ${role}; DROP ROLE ${role}`));
  // The tests' pooler knows no other roles.
  const api = await startApi({}, {}, Object.assign(new URL(pastPooler(location)), { username: role }).href);
  const { types } = (await api.get("/api/1/schema")).body;
  return { ...api, sql: (sql) => plainSql(location, sql), item: types.find(({ name }) => name === "item"), types };
}

const numbering = "USAGE ON item_id_seq";

postgresOnly("a role without UPDATE creates, links and deletes, and is told what an update lacks", async () => {
  const api = await serveWith("SELECT ON shelf", "SELECT, INSERT, DELETE ON item", numbering);
  expect(pluck(api.types, "actions")).toEqual([["read", "create", "delete"], ["read"]]);
  await api.save("shelf", { id: 1, name: "top", item: [{ name: "a" }, { name: "b" }, { name: "c" }] });
  await api.save("shelf", { id: 1, item: [{ id: 1, $delete: true }] });
  await api.post("delete/item", { where: { name: "b" } }).expect(200, { deleted: 1 });
  await api.post("save/item", { id: 3, name: "d" }).expect(403, /UPDATE.*table item/);
  await api.post("delete/shelf", { where: { id: 1 } }).expect(403, /DELETE.*table shelf/);
});

postgresOnly("with grants on columns, the others are not shown, and a refusal names them", async () => {
  const api = await serveWith(
    "SELECT ON shelf",
    "SELECT (id, shelf_id, name), INSERT (name, cost), UPDATE (name), DELETE ON item",
    numbering,
  );
  expect(api.item.fields.map(({ name, readable, writable }) => [name, readable, writable])).toEqual([
    ["id", true, false],
    ["shelf_id", true, false],
    ["name", true, true],
    ["cost", false, true],
  ]);
  await api.save("item", { name: "a", cost: 5 });
  await api.save("item", { id: 1, name: "b" });
  expect(await api.list("item", { find: ["*", "shelf"], orderBy: ["shelf.name", "-name"], limit: 5 })).toEqual([
    { id: 1, shelf_id: null, name: "b", shelf: null },
  ]);
  expect(await api.refusal("query/item", { where: { cost: 5 } })).toEqual([403, "forbidden where.cost"]);
  expect(await api.refusal("save/item", { id: 1, cost: 6 })).toEqual([403, "forbidden cost"]);
  await api.post("delete/item", { where: { id: 1 } }).expect(200, { deleted: 1 });
});

postgresOnly(
  "a table whose key cannot be read is a read-only list, and a missing sequence grant is named",
  async () => {
    const api = await serveWith("SELECT (name) ON shelf", "SELECT, INSERT ON item");
    expect(await api.list("shelf")).toEqual([{ name: "top" }]);
    await api.post("save/item", {}).expect(403, /sequence item_id_seq/);
    expect(pluck(api.logs, "message")).toContain("Skipped the foreign key item(shelf_id): this role cannot read it");
  },
);

postgresOnly("a row that policies let be read and deleted, but not updated, is found", async () => {
  const api = await serveWith("ALL ON shelf", "ALL ON item");
  await api.sql(
    `ALTER TABLE shelf ENABLE ROW LEVEL SECURITY; CREATE POLICY reads ON shelf FOR SELECT USING (true);
     CREATE POLICY deletes ON shelf FOR DELETE USING (true)`,
  );
  await api.get("/health").expect(200);
  await api.save("shelf", { id: 1, name: "top" });
  expect(await api.refusal("save/shelf", { id: 1, name: "low" })).toEqual([409, "conflict"]);
  await api.post("delete/shelf", { where: { id: 1 } }).expect(200, { deleted: 1 });
});

postgresOnly(
  "a read-only server whose role may only read keeps queries live, each state that of its write",
  async () => {
    const owner = await serveExisting("CREATE TABLE item (id serial PRIMARY KEY)", { history: true });
    const role = `guest_${randomBytes(6).toString("hex")}`;
    await owner.sql(`CREATE ROLE ${role} LOGIN; GRANT USAGE ON SCHEMA savequery TO ${role};
    GRANT SELECT ON ALL TABLES IN SCHEMA public, savequery TO ${role}`);
    atEnd(() => owner.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
    const location = Object.assign(new URL(pastPooler(owner.location)), { username: role }).href;
    const guest = await startApi({}, { history: true, readOnly: true }, location);
    const stream = await subscribe(guest.url, { items: { query: "item" } });
    await Promise.all(
      [1, 2, 3].map(async () => {
        for (let n = 0; n < 20; n++) await owner.save("item", {});
      }),
    );
    await stream.reaches(({ items }) => Object.keys(items).length === 60);
    for (const { tx, answers } of stream.states) expect(answers.items).toEqual(await owner.query("item", { asOf: tx }));
  },
);
