import { readFileSync, writeFileSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { startApi } from "../../support/api";
import { newDatabase, sqliteOnly } from "../../support/database";

const note = "CREATE TABLE note (id integer PRIMARY KEY, body text)";
const slug = (database) => database.function("slug", { deterministic: true }, (text) => String(text).toLowerCase());

/** A file made by an application that has a function of its own. */
async function ownersFile(sql) {
  const location = await newDatabase();
  slug(new Sqlite(location)).exec(sql).close();
  return location;
}

const trigger = (value) =>
  `${note}; CREATE TRIGGER stamp AFTER INSERT ON note BEGIN UPDATE note SET body = ${value}; END`;

sqliteOnly.each([
  ["a trigger's function", trigger("slug(NEW.body)"), /trigger stamp.*slug/],
  ["a trigger's double-quoted string", trigger('datetime("now")'), /trigger stamp.*"now"/],
  ["a trigger's table", trigger("(SELECT 1 FROM gone)"), /trigger stamp.*gone/],
  ["a check's function", note.replace("text", "text CHECK (slug(body) <> '')"), /table note.*slug/],
  ["a default's function", note.replace("text", "text, code DEFAULT (slug('A'))"), /table note.*slug/],
  ["an index's function", `${note}; CREATE INDEX slugs ON note (slug(body))`, /index slugs.*slug/],
])("%s that we lack is named at start-up, and by a 400", async (_, sql, cause) => {
  const api = await startApi({}, {}, await ownersFile(sql));
  expect(api.logs).toMatchObject([{ level: "warn", message: expect.stringMatching(cause) }]);
  const { body } = await api.post("save/note", { body: "A" }).expect(400);
  expect(body.errors).toMatchObject([{ code: "invalid", message: expect.stringMatching(cause) }]);
  expect(await api.list("note")).toEqual([]);
});

sqliteOnly("an index's collation that we lack is named too", async () => {
  const location = await ownersFile(`${note}; CREATE INDEX sorted ON note (body COLLATE rtrim)`);
  const database = new Sqlite(location).unsafeMode();
  database.exec("PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'rtrim', 'polish')").close();
  const api = await startApi({}, {}, location);
  expect(api.logs[0].message).toMatch(/index sorted.*polish/);
  await api.post("save/note", { body: "A" }).expect(400, /index sorted.*polish/);
});

sqliteOnly("prepareDatabase can supply the function", async () => {
  const api = await startApi({ prepareDatabase: slug }, {}, await ownersFile(trigger("slug(NEW.body)")));
  await api.save("note", { body: "A" });
  expect([api.logs, await api.list("note")]).toEqual([[], [{ id: 1, body: "a" }]]);
});

sqliteOnly.each([
  ["full", "max_page_count = 3", "SQLITE_FULL"],
  ["read-only", "query_only = ON", "SQLITE_READONLY"],
])("a database that is %s is a 503 with its cause in the log", async (_, pragma, code) => {
  const api = await startApi({ prepareDatabase: (database) => database.pragma(pragma) }, {}, await ownersFile(note));
  await api.post("save/note", { body: "x".repeat(100_000) }).expect(503);
  expect(api.logs).toMatchObject([{ level: "error", error: { code } }]);
});

sqliteOnly("a damaged file is a 503 with its cause in the log", async () => {
  const location = await ownersFile(`${note}; INSERT INTO note VALUES (1, 'one')`);
  writeFileSync(location, readFileSync(location).fill(0xff, 4096));
  const api = await startApi({}, {}, location);
  await api.post("query/note", {}).expect(503, /damaged/);
  expect(api.logs).toMatchObject([{ level: "error", error: { code: "SQLITE_CORRUPT" } }]);
});

sqliteOnly("start-up gives the cause of a failure in its error", async () => {
  const schema = { prepareDatabase: (database) => database.pragma("query_only = ON") };
  await expect(startApi(schema, { history: true }, await ownersFile(note))).rejects.toThrow("readonly database");
});

sqliteOnly.each([
  ["rounds floats", "json_quote", (value) => value.toPrecision(15)],
  ["lacks a function", "unhex", (text) => JSON.parse(`no function for ${text}`)],
])("a SQLite that %s is refused at start-up", async (_, name, older) => {
  const schema = { prepareDatabase: (database) => database.function(name, older) };
  await expect(startApi(schema)).rejects.toThrow("better-sqlite3 12.10.1 or later");
});
