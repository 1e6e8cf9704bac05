import { serveExisting } from "../../support/api";
import { onPostgres } from "../../support/database";

const masked = { read: { id: { ne: 3 } } };
let api;
beforeAll(async () => {
  api = await serveExisting(`CREATE TABLE doc (id int PRIMARY KEY, body text, data ${onPostgres ? "bytea" : "blob"})`, {
    history: true,
    rules: { doc: { read: true, create: true, update: true, fields: { body: masked, data: masked } } },
  });
});

test("an excerpt is cut between characters, a size is in bytes, and neither shows what is masked", async () => {
  const asOf = await api.write("save/doc", [
    { id: 1, body: '😀"é\n' + "x".repeat(300), data: "AAECAw==" },
    { id: 2 },
    { id: 3, body: "secret", data: "AAEC" },
  ]);
  const find = [{ start: { excerpt: "body", length: 4 }, intro: { excerpt: "body" }, bytes: { size: "data" } }];
  const nothing = { start: null, intro: null, bytes: null };
  const expected = [{ start: '😀"é\n', intro: '😀"é\n' + "x".repeat(196), bytes: 4 }, nothing, nothing];
  expect(await api.list("doc", { find })).toEqual(expected);
  await api.save("doc", { id: 1, body: "short", data: "" });
  expect(await api.list("doc", { find, asOf })).toEqual(expected);
  expect((await api.list("doc", { find }))[0]).toEqual({ start: "shor", intro: "short", bytes: 0 });
});

test.each([
  [{ excerpt: "data" }, "invalid find[0].x.excerpt"],
  [{ excerpt: "body", length: "1; --" }, "invalid find[0].x.length"],
  [{ size: "body" }, "invalid find[0].x.size"],
  [{ size: "data", length: 1 }, "unknown_field find[0].x.length"],
])("refuses %j", async (x, fault) => expect(await api.refusal("query/doc", { find: [{ x }] })).toEqual([400, fault]));
