import { randomBytes } from "node:crypto";
import { pluck, serveExisting, startApi } from "../../support/api";
import { savequery } from "../../support/cli";
import { atEnd, newDatabase, onPostgres, plainSql, postgresOnly, sqliteOnly } from "../../support/database";
import { connectAsOwner, differencesIn, latestOf } from "../../support/history";

const history = { history: true };
const notes = "CREATE TABLE note (id int PRIMARY KEY, body text); INSERT INTO note VALUES (1, 'a'), (2, 'b');";
const linked = `CREATE TABLE a (id integer PRIMARY KEY); CREATE TABLE b (id integer PRIMARY KEY);
  CREATE TABLE ab (a_id integer REFERENCES a, b_id integer REFERENCES b, PRIMARY KEY (a_id, b_id));
  INSERT INTO a VALUES (1), (2); INSERT INTO b VALUES (1), (2);`;
const summary = async (api, type, since = 1) =>
  (await api.changes(type, { since })).changes.map(({ tx, op, id }) => `${tx} ${op} ${id}`);

/** A role of its own, and the way to the database for it. The tests' pooler knows no other roles. */
async function roleIn(location, grants) {
  const role = `role_${randomBytes(6).toString("hex")}`;
  await plainSql(location, `CREATE ROLE ${role} LOGIN; ${grants.replaceAll("$role", role)}`);
  atEnd(() => plainSql(location, `DROP OWNED BY ${role} CASCADE; DROP ROLE ${role}`));
  return Object.assign(new URL(location), { username: role, port: new URL(process.env.TEST_POSTGRES_URL).port }).href;
}

describe("the owner's statements work as they would without history", () => {
  postgresOnly.each([
    ["widens the key", "ALTER TABLE note ALTER id TYPE bigint; INSERT INTO note VALUES (3000000000, 'c')", "note"],
    ["changes the key's type", "ALTER TABLE note ALTER id TYPE text; INSERT INTO note VALUES ('c', 'c')", "note"],
    [
      "renames the key",
      "ALTER TABLE note RENAME id TO no; INSERT INTO note VALUES (3, 'c'); DELETE FROM note WHERE no = 1",
      "note",
    ],
    [
      "drops the key",
      "ALTER TABLE note DROP id; INSERT INTO note VALUES ('c'); ALTER TABLE note ADD PRIMARY KEY (body)",
      "note",
    ],
    ["renames the table", "ALTER TABLE note RENAME TO memo; TRUNCATE memo; INSERT INTO memo VALUES (3, 'c')", "memo"],
    ["rewrites a column", "UPDATE note SET body = 'c'; ALTER TABLE note ALTER body TYPE text USING body || id", "note"],
  ])("when she %s, and history catches up", async (_, sql, type) => {
    const old = await serveExisting(notes, history);
    await old.close();
    await old.sql(sql);
    const api = await startApi({}, history, old.location);
    expect([await latestOf(api, type), await differencesIn(api.location)]).toEqual([await api.list(type), []]);
  });

  postgresOnly("transactions that link in opposite orders do not wait for each other", async () => {
    const api = await serveExisting(linked, history);
    const [one, two] = [await connectAsOwner(api.location), await connectAsOwner(api.location)];
    const impatient = "BEGIN; SET LOCAL lock_timeout = '2s'; INSERT INTO ab VALUES";
    await one.run(`${impatient} (1, 1)`);
    await two.run(`${impatient} (2, 2), (1, 2)`);
    await one.run("INSERT INTO ab VALUES (2, 1)");
    await two.run("COMMIT");
    await one.run("COMMIT");
    const { changes } = await api.changes("a", { since: 1 });
    expect(changes.map(({ tx, after }) => [tx, after.b])).toEqual([
      [2, [2]],
      [2, [2]],
      [3, [1, 2]],
      [3, [1, 2]],
    ]);
  });

  postgresOnly(
    "an open transaction that has made its constraints immediate holds up nobody, and is numbered last",
    async () => {
      const api = await serveExisting(notes, history);
      const owner = await connectAsOwner(api.location);
      await owner.run("BEGIN; UPDATE note SET body = 'early' WHERE id = 1; SET CONSTRAINTS ALL IMMEDIATE");
      expect(await api.write("save/note", { id: 2, body: "ours" })).toBe(2);
      expect(await summary(api, "note")).toEqual(["2 update 2"]);
      await owner.run("UPDATE note SET body = 'late' WHERE id = 2; COMMIT");
      expect(await summary(api, "note")).toEqual(["2 update 2", "3 update 1", "3 update 2"]);
    },
  );

  postgresOnly("lastval() is still that of her own sequence", async () => {
    const api = await serveExisting(
      "CREATE TABLE t (id serial PRIMARY KEY); ALTER SEQUENCE t_id_seq RESTART 700",
      history,
    );
    const owner = await connectAsOwner(api.location);
    expect(
      await owner.run("BEGIN; INSERT INTO t DEFAULT VALUES; SET CONSTRAINTS ALL IMMEDIATE; SELECT lastval()"),
    ).toEqual([{ lastval: "700" }]);
    await owner.run("ROLLBACK");
  });

  postgresOnly("a statement is recorded as a set, whatever the number of its rows", async () => {
    const api = await serveExisting(
      "CREATE EXTENSION citext; CREATE TABLE t (k citext PRIMARY KEY, n int); INSERT INTO t SELECT 'k' || n, n FROM generate_series(1, 3000) n",
      history,
    );
    await api.close();
    await api.sql("UPDATE t SET n = -n, k = upper(k)");
    await api.sql("TRUNCATE t");
    expect(await api.sql("SELECT count(*)::int FROM savequery.history_journal")).toEqual([{ count: 2 }]);
    const again = await startApi({}, history, api.location);
    const counts = async (asOf) =>
      (await again.query("t", { shape: "list", limit: 0, total: true, where: { n: { lt: 0 } }, asOf })).total;
    expect([await counts(1), await counts(2), await counts(3), await differencesIn(api.location)]).toEqual([
      0,
      3000,
      0,
      [],
    ]);
  });

  postgresOnly("a second role can serve, with history or without, and needs only to read it", async () => {
    const first = await serveExisting(notes, history);
    const location = await roleIn(first.location, "GRANT ALL ON note TO $role");
    await (await startApi({}, {}, location)).save("note", { id: 3 });
    const { username } = new URL(location);
    await first.sql(
      `GRANT USAGE ON SCHEMA savequery TO ${username}; GRANT SELECT ON ALL TABLES IN SCHEMA savequery TO ${username}`,
    );
    const second = await startApi({}, history, location);
    expect(await second.write("save/note", { id: 4 })).toBe(3);
    expect(await summary(second, "note")).toEqual(["2 create 3", "3 create 4"]);
  });
});

describe("no write is missed", () => {
  postgresOnly("values that JSON would spoil are recorded exactly, under any settings of the writer's", async () => {
    const api = await serveExisting(
      `CREATE TYPE pair AS (at timestamptz, span interval);
       CREATE TABLE t (id int PRIMARY KEY, docs jsonb[], doc json, day date, x float8, span interval, code char(3), pair pair, bytes bytea)`,
      history,
    );
    await api.sql(String.raw`BEGIN; SET LOCAL DateStyle = 'SQL, DMY'; SET LOCAL extra_float_digits = -5; SET LOCAL IntervalStyle = sql_standard;
      SET LOCAL TimeZone = 'Asia/Kabul'; SET LOCAL bytea_output = escape;
      INSERT INTO t VALUES (1, ARRAY['[1,2]', '3']::jsonb[], '{"b": "\u0000",  "a": 1}', '2026-03-04', 0.1::float8 + 0.2, '-1 day -2 hours', 'a', (now(), '1 day'), '\x5c00');
      COMMIT`);
    await api.sql("UPDATE t SET x = x * 3");
    expect([await latestOf(api, "t"), await differencesIn(api.location)]).toEqual([await api.list("t"), []]);
    expect(await summary(api, "t", 0)).toEqual(["1 create 1", "2 update 1"]);
  });

  postgresOnly.each([
    ["as a replica", "SET LOCAL session_replication_role = replica; DELETE FROM note WHERE id = 1", ["2 delete 1"]],
    ["with immediate constraints", "SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE note", ["2 delete 1", "2 delete 2"]],
    [
      "around a TRUNCATE",
      "INSERT INTO note VALUES (3); TRUNCATE note; INSERT INTO note VALUES (2, 'c')",
      ["2 update 2", "2 delete 1"],
    ],
    [
      "in a savepoint",
      "SAVEPOINT s; TRUNCATE note; ROLLBACK TO s; UPDATE note SET id = id + 1 WHERE id = 2",
      ["2 delete 2", "2 create 3"],
    ],
  ])("written %s", async (_, sql, changes) => {
    const api = await serveExisting(notes, history);
    await api.sql(`BEGIN; ${sql}; COMMIT`);
    expect([await summary(api, "note"), await differencesIn(api.location)]).toEqual([changes, []]);
  });

  postgresOnly.each([
    [
      "partitions",
      "CREATE TABLE t (id int PRIMARY KEY, n int) PARTITION BY RANGE (id); CREATE TABLE low (n int, id int NOT NULL); ALTER TABLE t ATTACH PARTITION low FOR VALUES FROM (0) TO (10); CREATE TABLE high PARTITION OF t DEFAULT",
    ],
    [
      "heirs",
      "CREATE TABLE t (id int PRIMARY KEY, n int); CREATE TABLE low (PRIMARY KEY (id)) INHERITS (t); CREATE TABLE high (more text, PRIMARY KEY (id)) INHERITS (t)",
    ],
  ])("written to a table with %s, or to one of them", async (_, schema) => {
    const api = await serveExisting(schema, history);
    for (const sql of [
      "INSERT INTO t VALUES (1, 1), (11, 11)",
      "INSERT INTO low (id, n) VALUES (2, 2), (3, 3)",
      "INSERT INTO high VALUES (12, 12)",
      "UPDATE t SET id = 20 WHERE id = 2",
      "UPDATE high SET n = 0",
      "TRUNCATE low",
      "DELETE FROM t WHERE id = 12",
    ]) {
      await api.sql(sql);
      expect([sql, await latestOf(api, "t")]).toEqual([sql, await api.list("t")]);
    }
    expect(await differencesIn(api.location)).toEqual([]);
  });

  sqliteOnly("a row that REPLACE removes is recorded as deleted, whoever writes", async () => {
    const api = await serveExisting(
      "CREATE TABLE t (id integer PRIMARY KEY, code text UNIQUE ON CONFLICT REPLACE, n int); CREATE UNIQUE INDEX by_n ON t (n)",
      history,
    );
    await api.save("t", [
      { code: "a", n: 1 },
      { code: "b", n: 2 },
      { code: "c", n: 3 },
    ]);
    await api.save("t", { code: "a", n: 4 });
    await api.sql("INSERT OR IGNORE INTO t VALUES (9, 'z', 2); UPDATE OR REPLACE t SET n = 3 WHERE id = 2");
    expect((await summary(api, "t")).sort()).toEqual(["2 create 4", "2 delete 1", "3 delete 3", "3 update 2"]);
    expect(await differencesIn(api.location)).toEqual([]);
  });

  test("when the clock has stepped back, the present still holds every write, and times still rise", async () => {
    const api = await serveExisting(notes, history);
    await api.save("note", { id: 3 });
    await api.sql(`UPDATE savequery${onPostgres ? "." : "_"}history_log SET at = at + 3000 WHERE id > 0`);
    await api.save("note", { id: 4 });
    expect(pluck(await api.list("note", { asOf: new Date() }))).toEqual([1, 2, 3, 4]);
    const times = pluck((await api.changes("note")).changes, "at");
    expect(times).toEqual(times.toSorted());
  });

  test("a batch can ask for a write that another program has only just made", async () => {
    const api = await serveExisting(notes, history);
    await api.sql("DELETE FROM note WHERE id = 1");
    const query = { query: "note", body: { find: ["id"], asOf: 2 } };
    expect((await api.post("batch", [{ query: "note" }, query]).expect(200)).body[1]).toEqual({ 2: { id: 2 } });
  });
});

postgresOnly(
  "row-level security hides the past too, from the moment that it is turned on, and recording goes on",
  async () => {
    const admin = await newDatabase();
    const location = await roleIn(
      admin,
      `GRANT CREATE ON DATABASE ${new URL(admin).pathname.slice(1)} TO $role; GRANT ALL ON SCHEMA public TO $role`,
    );
    await plainSql(location, notes);
    const api = await startApi({}, history, location);
    await api.sql(
      "ALTER TABLE note ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY first ON note USING (id = 1)",
    );
    expect((await api.post("query/note", { asOf: 1 })).text).not.toContain('"b"');
    await plainSql(admin, "UPDATE note SET body = 'c' WHERE id = 2");

    const later = await startApi({}, history, location);
    for (const [route, body] of [
      ["query/note", { asOf: 1 }],
      ["query/note", { since: 0 }],
      ["changes/note", {}],
    ])
      await later.post(route, body).expect(400, /row-level security/);
    expect(await summary(await startApi({}, history, admin), "note")).toEqual(["2 update 2"]);
  },
);

postgresOnly("a value that is too long for an index of the past does not stop recording", async () => {
  const api = await serveExisting(`${notes} CREATE INDEX by_body ON note (body)`, history);
  expect(await savequery(["history", "index", "--database", api.location])).toMatchObject({ code: 0 });
  await api.sql(`DROP INDEX by_body; UPDATE note SET body = '${randomBytes(4_000).toString("hex")}'`);
  expect(await latestOf(api, "note")).toEqual(await api.list("note"));
});
