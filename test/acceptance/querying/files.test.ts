import { jwtSecret, serveExisting } from "../../support/api";
import { onPostgres } from "../../support/database";

const rules = {
  doc: { read: (user) => ({ owner: user?.sub ?? "" }), create: true, fields: { data: { read: { id: { lt: 90 } } } } },
};
let api, ann;
beforeAll(async () => {
  const table = `CREATE TABLE doc (id int PRIMARY KEY, owner text DEFAULT 'ann', data ${onPostgres ? "bytea" : "blob"})`;
  api = await serveExisting(table, { rules, auth: { jwtSecret } });
  ann = await api.as({ sub: "ann" });
});

async function stored(id, text) {
  await ann.save("doc", { id, data: text && Buffer.from(text, "latin1").toString("base64") });
  return `/api/1/file/doc/${id}/data`;
}

test.each([
  [1, "\x89PNG\r\n\x1a\n..", "image/png"],
  [2, "\xff\xd8\xff\xe0", "image/jpeg"],
  [3, "GIF89a", "image/gif"],
  [4, "RIFF\n\0\0\0WEBP", "image/webp"],
  [5, "\0\0\0\x1cftypavif", "image/avif"],
  [6, "<svg onload=alert(1)>", "application/octet-stream"],
  [7, "", "application/octet-stream"],
])("file %d, %j, is sent as %s", async (id, text, type) => {
  const { headers, body } = await ann.get(await stored(id, text)).expect(200);
  expect([
    headers["content-type"],
    headers["content-disposition"],
    headers["x-content-type-options"],
    body.toString("latin1"),
  ]).toEqual([type, type.startsWith("image") ? "inline" : "attachment", "nosniff", text]);
});

test("an ETag saves sending it again, and lets no one else in", async () => {
  const path = await stored(10, "a");
  const { etag } = (await ann.get(path)).headers;
  await ann.get(path).set("If-None-Match", etag).expect(304);
  await ann
    .get(await stored(11, "b"))
    .set("If-None-Match", etag)
    .expect(200);
  await api.get(path).set("If-None-Match", etag).expect(404);
});

test("a masked or null value, and an id that is none, are not found", async () => {
  for (const path of [await stored(99, "a"), await stored(12, null), "/api/1/file/doc/x/data", "/api/1/file/doc/1/dta"])
    await ann.get(path).expect(404);
  await ann.get("/api/1/file/doc/1/owner").expect(400);
});

test("a composite key is its JSON array, and the refusal of anything else says so", async () => {
  const pages = await serveExisting(
    `CREATE TABLE page (a text, b int, data ${onPostgres ? "bytea" : "blob"}, PRIMARY KEY (a, b))`,
  );
  await pages.save("page", { a: "x", b: 1, data: "AAEC" });
  await pages.get(`/api/1/file/page/${encodeURIComponent('["x",1]')}/data`).expect(200);
  expect((await pages.get("/api/1/file/page/x/data").expect(404)).text).toContain("the JSON array [a,b]");
});
