import { randomBytes } from "node:crypto";
import { jwtSecret, startApi } from "../../support/api";
import { atEnd, newDatabase, plainSql, postgresOnly } from "../../support/database";

/** Serves a table as a role that may use it, and may create nothing. */
async function serveAsGuest() {
  const role = `guest_${randomBytes(6).toString("hex")}`;
  await plainSql(process.env.TEST_POSTGRES_URL, `CREATE ROLE ${role} LOGIN PASSWORD 'guest'`);
  atEnd(() => plainSql(process.env.TEST_POSTGRES_URL, `DROP ROLE ${role}`));
  const location = await newDatabase();
  const sql = (text) => plainSql(location, text);
  await sql(`CREATE TABLE note (id serial PRIMARY KEY, body text UNIQUE); GRANT ALL ON note, note_id_seq TO ${role}`);
  // The tests' pooler knows no other roles.
  const { port } = new URL(process.env.TEST_POSTGRES_URL);
  const api = await startApi(
    {},
    { auth: { jwtSecret } },
    Object.assign(new URL(location), { port, username: role, password: "guest" }).href,
  );
  return { api, role, sql, location, under: (key) => api.with({ "Idempotency-Key": key }) };
}

afterEach(() => jest.restoreAllMocks());

postgresOnly("a role that cannot create the table of keys can write, once for each key", async () => {
  const { api, sql, under } = await serveAsGuest();
  const answers = await Promise.all([1, 2, 3, 4].map(() => under("a").save("note", { body: "one" })));
  expect(answers).toEqual(Array(4).fill({ id: 1, body: "one" }));
  await under("a").post("save/note", { body: "other" }).expect(422);
  await under("b").post("save/note", { body: "one" }).expect(409);
  await under("b").save("note", { body: "two" });
  expect(await sql("SELECT body FROM note ORDER BY id")).toEqual([{ body: "one" }, { body: "two" }]);
  expect(api.logs).toMatchObject([{ level: "warn", message: expect.stringMatching(/memory.*CREATE on the database/) }]);
});

postgresOnly("keys move to another role's table once it is granted, and earlier ones still hold", async () => {
  const { api, role, sql, location, under } = await serveAsGuest();
  await (await startApi({}, {}, location)).with({ "Idempotency-Key": "owner" }).save("note", { body: "one" });
  await sql(`GRANT USAGE ON SCHEMA savequery TO ${role}; GRANT SELECT, DELETE ON savequery.idempotency TO ${role}`);
  const first = await under("a").save("note", { body: "two" });
  expect(api.logs).toMatchObject([{ message: expect.stringContaining("INSERT, UPDATE and DELETE") }]);

  await sql(`GRANT ALL ON savequery.idempotency TO ${role}`);
  const now = Date.now;
  jest.spyOn(Date, "now").mockImplementation(() => now() + 61_000);
  await under("b").save("note", { body: "three" });
  expect(await under("a").save("note", { body: "two" })).toEqual(first);
  expect(await sql("SELECT id FROM savequery.idempotency")).toHaveLength(2);
});

postgresOnly("an answer in memory goes to a refreshed token, and not to other claims", async () => {
  const { api } = await serveAsGuest();
  const saveAs = async (claims) =>
    (await api.as({ sub: "ann", ...claims })).with({ "Idempotency-Key": "a" }).post("save/note", { body: "one" });
  const statuses = [];
  for (const claims of [{ tenant: 1 }, { tenant: 2 }, { tenant: 1, jti: "new" }])
    statuses.push((await saveAs(claims)).status);
  expect(statuses).toEqual([200, 422, 200]);
});
