import { pluck, serveExisting } from "../../support/api";
import { onPostgres, postgresOnly, sqliteOnly } from "../../support/database";

const id = onPostgres ? "id serial PRIMARY KEY" : "id INTEGER PRIMARY KEY";

test.each([
  ["integer", "bigint"],
  ["bigint", "integer"],
  ["numeric(6,2)", "integer"],
  ...(onPostgres
    ? [
        ["numeric", "numeric(6,2)"],
        ["char(3)", "char(3)"],
      ]
    : [
        ["integer", "text"],
        ["text", "integer"],
        ["integer", ""],
      ]),
])("a key of type %j carries a relation whose foreign key is of type %j", async (own, foreign) => {
  const api = await serveExisting(`
    CREATE TABLE shelf (id ${own} PRIMARY KEY, name text); INSERT INTO shelf VALUES ('1', 'a');
    CREATE TABLE book (${id}, shelf_id ${foreign} REFERENCES shelf, title text)`);
  const books = async () => pluck((await api.list("shelf", { find: ["book"] }))[0].book, "title");
  await api.save("shelf", { id: "1", book: [{ title: "a" }, { title: "b" }] });
  await api.save("book", [
    { shelf_id: "1", title: "c" },
    { shelf_id: "1", shelf: { id: "1" }, title: "d" },
  ]);
  await api.save("shelf", {
    id: "1",
    book: [
      { id: 1, title: "A" },
      { id: 2, $delete: true },
    ],
  });
  expect(await books()).toEqual(["A", "c", "d"]);
  await api.save("shelf", { id: "1", book: { $replace: [{ id: 3 }] } });
  expect(await books()).toEqual(["c"]);
});

postgresOnly.each([
  ["numeric", "1.50", "1.5"],
  ["char(3)", "a  ", "a"],
  ["inet", "10.0.0.1", "10.0.0.1"],
])("a key of type %s that is stored as %j is found by %j", async (type, stored, sent) => {
  const api = await serveExisting(`CREATE TABLE t (k ${type} PRIMARY KEY, n int); INSERT INTO t VALUES ('${stored}')`);
  expect(await api.save("t", { k: sent, n: 1 })).toEqual({ k: stored, n: 1 });
});

test("rows whose keys read the same are not written for one another", async () => {
  const [type, first, second] = onPostgres
    ? ["timestamptz", "'2026-03-10 10:00:00.000001Z'", "'2026-03-10 10:00:00.000002Z'"]
    : ["datetime", "'2026-03-10 10:00'", "'2026-03-10T10:00:00Z'"];
  const api = await serveExisting(
    `CREATE TABLE t (at ${type} PRIMARY KEY, n int); INSERT INTO t VALUES (${first}, 1), (${second}, 2)`,
  );
  expect(await api.refusal("delete/t", { where: { n: 1 } })).toEqual([409, "conflict"]);
  expect(await api.refusal("save/t", { at: "2026-03-10T10:00:00Z", n: 3 })).toEqual([409, "conflict"]);
  expect(pluck(await api.list("t", { orderBy: "n" }), "n")).toEqual([1, 2]);
  await api.post("delete/t", { where: { n: { gt: 0 } } }).expect(200, { deleted: 2 });
});

sqliteOnly("a key that breaks its declared type deletes its own row and no other", async () => {
  const api = await serveExisting(`CREATE TABLE t (k INT PRIMARY KEY, n INT);
    INSERT INTO t VALUES ('x', 1), (1.5, 2), (NULL, 3), (NULL, 4), (5, 5), (NULL, 6)`);
  await api.post("delete/t", { where: { n: { lte: 2 } } }).expect(200, { deleted: 2 });
  expect(await api.refusal("delete/t", { where: { n: 3 } })).toEqual([409, "conflict"]);
  await api.post("delete/t", { where: { n: { gte: 3 } } }).expect(200, { deleted: 4 });
  expect(await api.list("t")).toEqual([]);
});
