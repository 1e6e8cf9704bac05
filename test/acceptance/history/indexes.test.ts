import { indexNotes } from "../../../src/history/indexes";
import { overLimit } from "../../../src/pipeline/limits";
import { Refusal } from "../../../src/pipeline/refusal";
import { serveExisting } from "../../support/api";
import { savequery } from "../../support/cli";
import { onPostgres, postgresOnly } from "../../support/database";
import { openPast } from "../../support/plans";

const history = { history: true };
const table = "CREATE TABLE t (id integer PRIMARY KEY, a integer, b text)";
const mirrored = (lines) => lines.map((line) => line.replace(/ \w+_mirror_\w+,/, ""));

const definitions = async (api) =>
  (
    await api.sql(
      onPostgres
        ? "SELECT indexdef AS sql FROM pg_indexes WHERE indexname LIKE '%mirror%'"
        : "SELECT sql FROM sqlite_schema WHERE name LIKE '%mirror%'",
    )
  ).map(({ sql }) => /\((.*)\)/.exec(sql)[1].replace(/"| COLLATE BINARY|, "?savequery_\w+/g, ""));

test("history index mirrors each plain index once, and says what it built", async () => {
  const collation = onPostgres ? "POSIX" : "NOCASE";
  const api = await serveExisting(
    `${table}; CREATE UNIQUE INDEX both_ways ON t (a DESC, b COLLATE "${collation}");
     CREATE INDEX part ON t (a) WHERE a > 0; CREATE INDEX folded ON t (a, upper(b)); INSERT INTO t VALUES (1, 1, 'x')`,
    history,
  );
  const index = () => savequery(["history", "index", "--database", api.location]);
  expect(await index()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Built .* both_ways of t\nThe past/) });
  expect(await index()).toMatchObject({ code: 0, stdout: "The past has every plain index that the tables have\n" });
  expect(await definitions(api)).toEqual([`a DESC, b COLLATE ${collation}, id`]);
  // A unique value may come back in the past.
  await api.sql("UPDATE t SET a = 2");
  await api.save("t", { id: 1, a: 1 });
  expect((await api.changes("t")).changes).toHaveLength(3);
});

test("a mirror follows its index", async () => {
  const api = await serveExisting(`${table}; CREATE INDEX one ON t (a); CREATE INDEX twin ON t (a)`, history);
  const past = await openPast(api.location);
  expect(mirrored(await past.index())).toEqual(["Built which mirrors one of t"]);
  await api.sql("DROP INDEX one; DROP INDEX twin; CREATE INDEX other ON t (b)");
  expect(mirrored(await past.index())).toEqual([
    "Dropped which no longer mirrors an index of t",
    "Built which mirrors other of t",
  ]);
  expect(await definitions(api)).toEqual(["b, id"]);
});

postgresOnly("an index that is not a B-tree is left alone, and a half-built mirror is built again", async () => {
  const api = await serveExisting(`${table}; CREATE INDEX one ON t (a); CREATE INDEX ON t USING hash (b)`, history);
  const past = await openPast(api.location);
  await past.index();
  await api.sql("UPDATE pg_index SET indisvalid = false WHERE indexrelid::regclass::text LIKE '%mirror%'");
  expect(await past.index()).toEqual([expect.stringMatching(/^Dropped/), expect.stringMatching(/^Built/)]);
  expect(await definitions(api)).toEqual(["a, id"]);
});

test("the command is named for a large table until it has been run", async () => {
  const api = await serveExisting(
    `${table}; CREATE INDEX one ON t (a); CREATE TABLE small (id integer PRIMARY KEY, a integer); CREATE INDEX two ON small (a);
     WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <= 100000) INSERT INTO t (id) SELECT i FROM n`,
    history,
  );
  const { service, index } = await openPast(api.location);
  const notes = () => indexNotes(service.database, service.model, service.history);
  expect(await notes()).toEqual([expect.stringMatching(/^The past of t lacks .* savequery history index$/)]);
  await index();
  expect(await notes()).toEqual([]);
}, 120_000);

test("a query of the past that runs out of time names the command", async () => {
  function late(state) {
    const rows = () => Promise.reject(new Refusal(overLimit(state.limits, "queryMs")));
    return { ...state, transaction: { ...state.transaction, rows } };
  }
  const api = await serveExisting(table, { ...history, steps: { query: [{ after: "compileQuery", run: late }] } });
  expect((await api.post("query/t", { asOf: 0 })).text).toMatch(/limits.queryMs.*savequery history index/);
  expect((await api.post("query/t", {})).text).toMatch(/limits.queryMs is 5000"/);
});
