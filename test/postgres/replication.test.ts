import { pluck, startApi, until } from "../support/api";
import { atEnd, plainSql } from "../support/database";
import { connectAsOwner, differencesIn, latestOf } from "../support/history";
import { startCluster } from "./cluster";

const notes = "CREATE TABLE note (id integer PRIMARY KEY, body text)";
const history = { history: true };

async function ownCluster(options?) {
  const cluster = await startCluster(options);
  atEnd(cluster.remove);
  return cluster;
}

test("what logical replication brings is recorded, and a prepared transaction holds up nobody", async () => {
  const source = await ownCluster({ settings: ["wal_level = logical"] });
  const target = await ownCluster({ settings: ["max_prepared_transactions = 2"] });
  await plainSql(source.url, `${notes}; INSERT INTO note VALUES (1, 'a'); CREATE PUBLICATION notes FOR TABLE note`);
  await plainSql(target.url, notes);
  const api = await startApi({}, history, target.url);
  await api.sql(`CREATE SUBSCRIPTION notes CONNECTION '${source.url}' PUBLICATION notes`);
  for (const sql of [
    "SELECT",
    "INSERT INTO note VALUES (2, 'b'), (3, 'c')",
    "UPDATE note SET body = 'd'; DELETE FROM note WHERE id = 2",
    "TRUNCATE note",
  ]) {
    await plainSql(source.url, sql);
    const expected = JSON.stringify(await plainSql(source.url, "SELECT * FROM note ORDER BY id"));
    await until(async () => JSON.stringify(await api.list("note")) === expected);
    expect(JSON.stringify(await latestOf(api, "note"))).toBe(expected);
  }

  const owner = await connectAsOwner(target.url);
  await owner.run("BEGIN; INSERT INTO note VALUES (8); PREPARE TRANSACTION 'slow'");
  const since = await api.write("save/note", { id: 9 });
  await owner.run("COMMIT PREPARED 'slow'");
  expect([pluck((await api.changes("note", { since })).changes), await differencesIn(target.url)]).toEqual([[8], []]);
});

test("a standby refuses history, and after a failover a follower is told of the writes that were lost", async () => {
  const primary = await ownCluster();
  await plainSql(primary.url, notes);
  const old = await startApi({}, history, primary.url);
  const kept = await old.write("save/note", { id: 1 });
  const standby = await ownCluster({ primary });
  await expect(startApi({}, { ...history, readOnly: true }, standby.url)).rejects.toThrow("standby");
  await plainSql(standby.url, "SELECT pg_promote()");
  const lost = await old.write("save/note", { id: 2 });

  const api = await startApi({}, history, standby.url);
  for (const id of [3, 4]) await api.save("note", { id });
  expect(await api.refusal("changes/note", { since: lost })).toEqual([410, "history_gone since"]);
  expect(pluck((await api.changes("note", { since: kept })).changes)).toEqual([3, 4]);
});
