import { setImmediate as nextTurn } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { jwtSecret, pluck, serveExisting, startApi, until } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";
import { connectAsOwner, differencesIn } from "../../support/history";

// Saves that arrive together share statements and a commit. Each must come out as if it had been alone.

@Entity()
class Basket {
  @PrimaryGeneratedColumn() id: number;
  @Column("text", { unique: true }) name: string;
  @Column("text", { default: "nobody" }) owner: string;
  @OneToMany(() => Fruit, (fruit) => fruit.basket) fruits: Fruit[];
}

@Entity()
class Fruit {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") name: string;
  @Column("integer") basketId: number;
  @ManyToOne(() => Basket, (basket) => basket.fruits) basket: Basket;
}

const serve = (options = {}) => startApi({ entities: [Basket, Fruit] }, { history: true, ...options });
const numbers = Array.from({ length: 40 }, (_, index) => index);
const basket = (n, more = {}) => ({
  name: `b${n}`,
  fruits: numbers.slice(0, n % 4).map((place) => ({ name: `b${n}.${place}` })),
  ...more,
});
const numberOf = ({ headers }) => Number(headers["transaction-id"]);

/** Node accepts one connection in a turn of its loop, and SQLite ends a save in less. So a lock makes them wait together. */
async function atOnce(api, send) {
  const lock = onPostgres ? undefined : new Sqlite(api.location).exec("BEGIN IMMEDIATE");
  const answers = Promise.all(numbers.map(send));
  for (let turn = 0; turn < 200; turn++) await nextTurn();
  lock?.close();
  return answers;
}

const prepare = jest.spyOn(Sqlite.prototype, "prepare");
beforeEach(() => void prepare.mockClear());

/** Whether some of a table's rows were written together. */
const wereShared = async (api, table = "basket") =>
  onPostgres
    ? (await api.sql(`SELECT count(DISTINCT xmin::text) < count(*) AS shared FROM ${table}`))[0].shared
    : prepare.mock.calls.some(([sql]) => sql.startsWith(`INSERT INTO "${table}"`) && sql.includes("), ("));

test("each save has its own answer, number, caller and changes", async () => {
  const api = await serve({ auth: { jwtSecret } });
  const callers = await Promise.all(numbers.map((n) => api.as({ sub: `user${n}` })));
  const finds = [undefined, ["name", { fruits: ["name"] }]];
  const saves = await atOnce(api, (n) =>
    callers[n].post("save/Basket", basket(n, { $find: finds[n % 2], $shape: "list", ...(n % 3 && { owner: "me" }) })),
  );
  expect(pluck(saves, "body")).toEqual(
    numbers.map((n) => (n % 2 ? basket(n) : { id: expect.any(Number), name: `b${n}`, owner: n % 3 ? "me" : "nobody" })),
  );
  expect(saves.map(numberOf).toSorted((a, b) => a - b)).toEqual(numbers.map((n) => n + 1));

  const changes = [...(await callers[0].changes("Basket")).changes, ...(await callers[0].changes("Fruit")).changes];
  for (const [n, save] of saves.entries()) {
    const own = changes.filter(({ tx }) => tx === numberOf(save));
    expect(own.map(({ by, after }) => [by, after.name])).toEqual(
      [basket(n), ...basket(n).fruits].map(({ name }) => [`user${n}`, name]),
    );
    expect(await callers[0].list("Basket", { asOf: numberOf(save) })).toHaveLength(numberOf(save));
  }
  expect(await differencesIn(api.location)).toEqual([]);
  expect(await wereShared(api)).toBe(true);
});

test("saves that give different fields keep their own numbers", async () => {
  const key = onPostgres ? "serial" : "integer";
  const columns = "name text, full_up boolean DEFAULT true, made timestamp DEFAULT current_timestamp";
  const api = await serveExisting(`CREATE TABLE basket (id ${key} PRIMARY KEY, ${columns})`, { history: true });
  const more = [{ full_up: false }, {}, {}, { made: "2020-01-01T00:00:00Z" }];
  const written = await atOnce(api, (n) => api.write("save/basket", { name: `b${n}`, ...more[n % 4] }));
  expect(new Set((await api.changes("basket")).changes.map(({ tx, after }) => [tx, after.name]))).toEqual(
    new Set(numbers.map((n) => [written[n], `b${n}`])),
  );
});

test("one of them can be undone alone", async () => {
  const api = await serve();
  const written = await atOnce(api, (n) => api.write("save/Basket", basket(n)));
  await api.post("undo", { tx: written[23] }).expect(200);
  expect(pluck(await api.list("Basket"), "name").sort()).toEqual(
    numbers.flatMap((n) => (n === 23 ? [] : `b${n}`)).sort(),
  );
  expect(await api.list("Fruit")).toHaveLength(57);
});

test.each([
  ["is invalid", { name: 5 }, [400, "invalid name"]],
  ["takes a unique value", { name: "taken" }, [409, "conflict name"]],
  ["breaks a rule", { owner: "other" }, [403, "forbidden"]],
])("a save that %s fails alone", async (_, fault, refusal) => {
  const rules = { Basket: { read: true, create: { owner: "nobody" } }, Fruit: { read: true, create: true } };
  const server = await serve({ rules, auth: { jwtSecret } });
  const api = await server.as({ sub: "me" });
  await api.save("Basket", { name: "taken" });
  const isBad = (n) => n % 10 === 7;
  expect(await atOnce(server, (n) => api.refusal("save/Basket", basket(n, isBad(n) && fault)))).toEqual(
    numbers.map((n) => (isBad(n) ? refusal : [200])),
  );
  const stored = await api.list("Basket", { find: ["name", { fruits: ["name"] }], offset: 1 });
  expect(new Set(stored)).toEqual(new Set(numbers.flatMap((n) => (isBad(n) ? [] : basket(n)))));
});

test("an answer shows nothing of a later write", async () => {
  const api = await serve();
  const { id: basketId } = await api.save("Basket", basket(0));
  const $find = [{ basket: [{ fruits: ["id"] }] }];
  const saves = await atOnce(api, () => api.post("save/Fruit", { name: "f", basketId, $find }));
  for (const save of saves) {
    const then = await api.query("Fruit", { asOf: numberOf(save) });
    expect(Object.keys(save.body.basket.fruits).filter((id) => !then[id])).toEqual([]);
  }
});

test("a foreign key must point at a row that exists", async () => {
  const api = await serve({ history: false });
  const { id } = await api.save("Basket", basket(0));
  const saves = atOnce(api, (n) => api.refusal("save/Fruit", { name: "f", basketId: n === 20 ? 999 : id }));
  expect(await saves).toEqual(numbers.map((n) => (n === 20 ? [409, "conflict basketId"] : [200])));
  expect(await wereShared(api, "fruit")).toBe(true);
});

test("a step sees each save", async () => {
  const seen = [];
  const run = (state) => (seen.push(state.body.name), state);
  const api = await serve({ steps: { save: [{ type: "Fruit", after: "saveDatabaseObject", run }] } });
  await atOnce(api, (n) => api.save("Basket", basket(n)));
  expect(seen.sort()).toEqual(numbers.flatMap((n) => (n % 4 ? `b${n}` : [])).sort());
});

sqliteOnly.each([
  ["nothing", "", "", true],
  ["a trigger", "", "CREATE TRIGGER own AFTER INSERT ON basket BEGIN SELECT 1; END", false],
  ["a conflict clause", "UNIQUE ON CONFLICT IGNORE", "", false],
  ["a deferred constraint", ", next integer REFERENCES basket DEFERRABLE INITIALLY DEFERRED", "", false],
])("whether a SQLite table with %s of the owner's shares statements", async (_, clause, more, shared) => {
  const api = await serveExisting(`CREATE TABLE basket (id integer PRIMARY KEY, name text ${clause}); ${more}`);
  await atOnce(api, (n) => api.save("basket", { name: `b${n}` }));
  expect([await wereShared(api), (await api.list("basket")).length]).toEqual([shared, 40]);
});

sqliteOnly("rows that get the ids of deleted ones keep their own writes", async () => {
  const api = await serveExisting("CREATE TABLE basket (id integer PRIMARY KEY, name text)", { history: true });
  await api.save(
    "basket",
    numbers.slice(0, 10).map(() => ({ name: "old" })),
  );
  const since = await api.write("delete/basket", { where: { name: "old" } });
  const written = await atOnce(api, (n) => api.write("save/basket", { name: `b${n}` }));
  const { changes } = await api.changes("basket", { since });
  expect(new Set(changes.map(({ tx, op, after }) => [tx, op, after.name]))).toEqual(
    new Set(numbers.map((n) => [written[n], "create", `b${n}`])),
  );
  for (const asOf of written) expect(await api.list("basket", { asOf })).toHaveLength(asOf - since);
});

postgresOnly.each([
  ["a trigger", "CREATE TRIGGER own AFTER INSERT ON basket EXECUTE FUNCTION nothing()"],
  ["a rule", "CREATE RULE own AS ON INSERT TO basket DO ALSO NOTIFY baskets"],
  ["a deferred constraint", "ALTER TABLE basket ADD UNIQUE (id, owner) INITIALLY DEFERRED"],
  ["a function for a default", "ALTER TABLE basket ALTER owner SET DEFAULT someone()"],
])("a table with %s of the owner's has a transaction for each save", async (_, sql) => {
  const api = await serve();
  await api.sql(`CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
    CREATE FUNCTION someone() RETURNS text LANGUAGE sql AS 'SELECT ''x'''; ${sql}`);
  await atOnce(api, (n) => api.save("Basket", basket(n)));
  expect(await wereShared(api)).toBe(false);
});

postgresOnly("a save that waits for another program's lock keeps no other waiting", async () => {
  const api = await serve({ limits: { lockMs: 100_000, queryMs: 100_000 } });
  const owner = await connectAsOwner(api.location);
  await owner.run("BEGIN; INSERT INTO basket (name) VALUES ('b20')");
  let done = 0;
  const saves = Promise.all(numbers.map((n) => api.save("Basket", basket(n)).then(() => done++)));
  await until(() => done === 39);
  await owner.run("ROLLBACK");
  await saves;
  expect(await api.list("Basket")).toHaveLength(40);
});

postgresOnly("history is whole when a long backlog is applied in parts", async () => {
  const api = await serve();
  const owner = await connectAsOwner(api.location);
  await owner.run("BEGIN; LOCK savequery.history_applying");
  const saveMany = (from) => Promise.all(numbers.map((n) => api.write("save/Basket", { name: `b${from + n}` })));
  for (let from = 0; from < 2_040; from += 40) await saveMany(from);
  await owner.run("COMMIT");
  const sizes = [1_999, 2_000, 2_001, 2_040];
  for (const asOf of sizes)
    expect((await api.query("Basket", { shape: "list", limit: 0, total: true, asOf })).total).toBe(asOf);
  expect(await differencesIn(api.location)).toEqual([]);
});
