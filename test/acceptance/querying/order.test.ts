import { EntitySchema } from "typeorm";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres, sqliteOnly } from "../../support/database";

const range = (length) => Array.from({ length }, (_, index) => index + 1);
const values = (rows) =>
  rows.map((row) => `(${row.map((value) => (typeof value === "string" ? `'${value}'` : String(value)))})`).join();

/** The documented order: null is the largest value, and the key breaks ties. */
function sorted(rows, orderBy) {
  const compare = (a, b) => (a === b ? 0 : a === null ? 1 : b === null ? -1 : a < b ? -1 : 1);
  const by = (name, a, b) => (name[0] === "-" ? -by(name.slice(1), a, b) : compare(a[name], b[name]));
  return pluck(rows.toSorted((a, b) => [orderBy, "id"].flat().reduce((sign, name) => sign || by(name, a, b), 0)));
}

/** Cursors and offsets both lead through the rows in that order. */
async function expectOrder(api, type, rows, orderBy, where?) {
  const expected = sorted(rows, orderBy);
  const body = { shape: "list", find: ["id"], orderBy, where, limit: 7 };
  const seen = [];
  let after = null;
  do {
    const { items, next } = await api.query(type, { ...body, after });
    seen.push(...pluck(items));
    after = next;
  } while (after && seen.length <= rows.length);
  expect(seen).toEqual(expected);
  for (const offset of [3, 20, 55])
    expect(pluck(await api.list(type, { ...body, offset }))).toEqual(expected.slice(offset, offset + 7));
}

describe("nulls and relations", () => {
  const teams = range(3).map((id) => [id, id === 2 ? null : `team ${9 - id}`]);
  const people = range(9).map((id) => [id, id % 4 ? `name ${id % 5}` : null, id % 5 ? 1 + (id % 3) : null]);
  // There is no person 10.
  const tasks = range(70).map((id) => [id, id % 3 ? id % 8 : null, id % 11 || null]);
  const schema = `CREATE TABLE team (id integer PRIMARY KEY, name text);
    CREATE TABLE person (id integer PRIMARY KEY, name text, team_id integer REFERENCES team);
    CREATE TABLE task (id integer PRIMARY KEY, size integer, person_id integer ${onPostgres ? "" : "REFERENCES person"});
    ${onPostgres ? "" : "PRAGMA foreign_keys = off;"}
    INSERT INTO team VALUES ${values(teams)}; INSERT INTO person VALUES ${values(people)};
    INSERT INTO task VALUES ${values(tasks)};
    ${onPostgres ? "ALTER TABLE task ADD FOREIGN KEY (person_id) REFERENCES person NOT VALID" : ""}`;
  const rules = {
    team: { read: true, fields: { name: { read: { id: { ne: 3 } } } } },
    person: { read: { id: { ne: 2 } } },
    task: { read: { id: { ne: 5 } } },
  };

  const rowsOf = (guarded) =>
    tasks.flatMap(([id, size, personId]) => {
      const [, name = null, teamId] = people.find(([each]) => each === personId && !(guarded && each === 2)) ?? [];
      const [, team = null] = teams.find(([each]) => each === teamId && !(guarded && each === 3)) ?? [];
      return guarded && id === 5 ? [] : { id, size, "person.name": name, "person.team.name": team };
    });

  describe.each([false, true])("with rules: %s", (guarded) => {
    let api;
    beforeAll(async () => void (api = await serveExisting(schema, guarded ? { rules, auth: { jwtSecret } } : {})));

    const names = ["size", "person.name", "person.team.name"].flatMap((name) => [name, `-${name}`]);
    test.each([...names, "size,-person.name", "-person.name,size", "-size,-id"])("by %s", async (orderBy) => {
      const rows = rowsOf(guarded);
      await expectOrder(api, "task", rows, orderBy.split(","));
      const later = rows.filter(({ id }) => id > 30);
      await expectOrder(api, "task", later, orderBy.split(","), { id: { gt: 30 } });
    });
  });
});

(onPostgres ? describe.skip : describe)("times in SQLite", () => {
  const iso = (ms) => new Date(ms).toISOString();
  const hourMs = 3_600_000;
  const spellings = {
    iso,
    spaced: (ms) => iso(ms).replace("T", " ").replace("Z", ""),
    micros: (ms) => iso(ms).replace("Z", "789"),
    east: (ms) => iso(ms + 14 * hourMs).replace("Z", "999+14:00"),
    west: (ms) => iso(ms - 12 * hourMs).replace("Z", " -12:00"),
    seconds: (ms) => ms / 1000,
    longSeconds: (ms) => ms / 1000 + 0.000789,
    milliseconds: (ms) => ms,
    julian: (ms) => ms / 86_400_000 + 2440587.5,
  };
  const each = Object.values(spellings);
  const starts = ["2026-02-26T23:59:59.999Z", "2026-02-28T10:00:00.123Z", "1950-06-01", "1969-12-20", "1965-01-01"];

  /** Times a few hours apart, with ties. Those before 1970 are only for a mix, where their spelling can tell them. */
  function timesIn(name) {
    const times = range(90).map((id) => {
      const early = name === "mixed" && id % 10 === 0 && (id / 10) % 9 !== 7;
      const ms = Date.parse(starts[early ? 2 + (id % 3) : id % 2]) + ((id * 7) % 19) * 5 * hourMs;
      const stored = (spellings[name] ?? each[(early ? id / 10 : id) % each.length])(ms);
      return { id, stored, at: iso(ms) };
    });
    const odd = [null, "soon", "", 1e18, null].map((stored, index) => ({ id: 91 + index, stored, at: null }));
    return [...times, ...odd];
  }

  const serve = (rows, type) =>
    serveExisting(`CREATE TABLE log (id integer PRIMARY KEY, at ${type}); CREATE INDEX log_at ON log (at);
      INSERT INTO log VALUES ${values(rows.map(({ id, stored }) => [id, stored]))}`);

  async function expectTimes(api, rows) {
    const timed = rows.filter(({ at }) => at);
    expect(pluck(await api.list("log", { limit: 90 }), "at")).toEqual(pluck(timed, "at"));
    for (const orderBy of ["at", "-at"]) await expectOrder(api, "log", rows, orderBy);
    for (const index of [0, 9, 14, 29, 43]) {
      const [from, to] = [timed[index].at, timed[index + 3].at].sort();
      for (const [at, holds] of [
        [from, (time) => time === from],
        [{ in: [to, from] }, (time) => time === from || time === to],
        [{ gte: from, lte: to }, (time) => time >= from && time <= to],
        [{ gt: from }, (time) => time > from],
        [{ lt: to }, (time) => time < to],
      ]) {
        const matching = timed.filter((row) => holds(row.at));
        expect(pluck(await api.list("log", { where: { at } }))).toEqual(pluck(matching));
        const newest = await api.query("log", { where: { at }, orderBy: "-at", limit: 5, shape: "list", total: true });
        expect([pluck(newest.items), newest.total]).toEqual([sorted(matching, "-at").slice(0, 5), matching.length]);
      }
    }
  }

  test.each([...Object.keys(spellings), "mixed"])(
    "%s times are cut to the millisecond, found and sorted",
    async (name) => {
      const rows = timesIn(name);
      await expectTimes(await serve(rows, "datetime"), rows);
    },
  );

  test("so are an entity's", async () => {
    const rows = timesIn("mixed");
    const columns = { id: { type: Number, primary: true }, at: { type: Date, nullable: true } };
    const entities = [new EntitySchema({ name: "log", columns })];
    await expectTimes(
      await startApi({ entities, synchronize: false }, {}, (await serve(rows, "datetime")).location),
      rows,
    );
  });

  test("and dates", async () => {
    const rows = timesIn("mixed").map((row) => ({ ...row, at: row.at && row.at.slice(0, 10) }));
    await expectTimes(await serve(rows, "date"), rows);
  });
});

sqliteOnly("text that only looks like a time is shown as it is, and paging neither skips nor repeats it", async () => {
  const odd = ["2026-03-01 noon", "2026-13-01", "0000-00-00 00:00:00", "10:00", "now"];
  const times = ["2026-02-31 10:00", "2026-03-01 24:00", 0, 86_400, -1e15];
  const stored = [...range(30).map((n) => `2026-03-0${1 + (n % 4)} 0${n % 10}:00`), ...odd, ...times, ...odd, ...times];
  const api = await serveExisting(`CREATE TABLE log (id integer PRIMARY KEY, at datetime NOT NULL);
    CREATE INDEX log_at ON log (at); INSERT INTO log (at) VALUES ${values(stored.map((value) => [value]))},
    (CAST('2026-03-02 05:30' AS blob)), (x'ffff')`);
  const shown = await api.list("log");
  expect(pluck(shown, "at")).toEqual(expect.arrayContaining([...odd, "2026-03-02T05:30:00.000Z"]));
  const rows = shown.map(({ id, at }) => ({ id, at: typeof at === "string" && /^[-\d]/.test(at) ? at : null }));
  for (const orderBy of ["at", "-at"]) await expectOrder(api, "log", rows, orderBy);
});
