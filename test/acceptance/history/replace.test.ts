import { serveExisting } from "../../support/api";
import { sqliteOnly } from "../../support/database";
import { differencesIn, latestOf } from "../../support/history";

const linked = `CREATE TABLE c (id integer PRIMARY KEY, email text UNIQUE, n int UNIQUE);
  CREATE TABLE t (id integer PRIMARY KEY, name text UNIQUE);
  CREATE TABLE j (c int REFERENCES c ON DELETE CASCADE, t int REFERENCES t ON DELETE CASCADE, PRIMARY KEY (c, t));
  INSERT INTO c VALUES (1, 'x', 1), (2, 'y', 2); INSERT INTO t VALUES (1, 'k'); INSERT INTO j VALUES (1, 1), (2, 1);`;

sqliteOnly.each([
  ["REPLACE INTO c (email) VALUES ('x')", "c", [1]],
  ["REPLACE INTO c (email, n) VALUES ('x', 2)", "c", [1, 2]],
  ["REPLACE INTO c (email) VALUES ('x'), ('y')", "c", [1, 2]],
  ["UPDATE OR REPLACE c SET email = 'x' WHERE id = 2", "c", [1]],
  ["REPLACE INTO t VALUES (2, 'k')", "t", [1]],
])("a replaced row is recorded as deleted, though its links go first: %s", async (sql, type, deleted) => {
  const api = await serveExisting(linked, { history: true });
  await api.sql(sql);
  expect(await differencesIn(api.location)).toEqual([]);
  expect(await latestOf(api, type)).toEqual(await api.list(type));
  const { changes } = await api.changes(type, { since: 1 });
  const ids = changes.filter(({ op }) => op === "delete").map(({ id }) => id);
  expect(ids.sort()).toEqual(deleted);
});
