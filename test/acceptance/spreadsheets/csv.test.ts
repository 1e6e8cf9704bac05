import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text as readText } from "node:stream/consumers";
import request from "supertest";
import { DataSource } from "typeorm";
import { wholeRow } from "../../../src/csv/export";
import { openSheet } from "../../../src/csv/sheet";
import { locate } from "../../../src/database/locate";
import { seedSheet } from "../../../src/seed/seedSheet";
import { findType, openService } from "../../../src/service/service";
import { pluck, serveExisting, startApi, useApi } from "../../support/api";
import { folderWith, savequery } from "../../support/cli";
import { atEnd } from "../../support/database";
import { library } from "../../support/library";

const send = (api, route, csv, headers = {}) =>
  request(api.url).post(`/api/1/save/${route}`).type("text/csv").set(headers).send(csv);
const csvOf = (api, type, body) => api.post(`query/${type}`, body).accept("text/csv");
const faults = ({ body }) => body.errors.map(({ path, message }) => `${path}: ${message}`);

test("a query gives CSV with dotted columns and no formulas, and refuses a to-many", async () => {
  const api = await startApi(library);
  await api.save("Book", [
    { title: "=1+1", price: "-2.50", author: { name: 'Zoë, "Z"', address: { city: "Oslo" } } },
    { title: "" },
  ]);
  const find = ["title", "price", { author: ["name", { address: ["city"] }] }];
  const { text, type } = await csvOf(api, "Book", { find });
  const header = "\ufefftitle,price,author.name,author.address.city\r\n";
  expect([type, text]).toEqual(["text/csv", `${header}'=1+1,-2.50,"Zoë, ""Z""",Oslo\r\n"",,,\r\n`]);
  expect((await csvOf(api, "Book", { find, limit: 0 })).text).toBe(header);
  expect((await csvOf(api, "Book", { find: ["tags"] })).status).toBe(400);
});

describe("a save", () => {
  const api = useApi(library);
  const tabs =
    'title\tpages\tpublished\treleased_at\tprice\rZoë\t"1,200"\tTRUE\t2/1/2026\t$1,234.50\rB\t\t\t2/13/2026\t';

  test.each([
    [
      "German Excel",
      "Books;;\r\n\r\nTITLE;Pages;Published;Released At;Price;\r\nZoë;1.200;ja;01.02.2026;1.234,50;\r\n;;;;;\r\nB;;;13.02.2026;;\r\n",
      "text/csv",
    ],
    ["UTF-16 with tabs", Buffer.from(`\ufeff${tabs}`, "utf16le"), "text/tab-separated-values"],
    ["a named code page", Buffer.from(tabs, "latin1"), "text/csv; charset=windows-1252"],
  ])("takes %s", async (_, csv, type) => {
    expect((await send(api, "Book", csv, { "Content-Type": type })).body).toMatchObject([
      { title: "Zoë", pages: 1200, published: true, releasedAt: "2026-02-01T00:00:00.000Z", price: "1234.50" },
      { title: "B", pages: null, published: false, releasedAt: "2026-02-13T00:00:00.000Z", price: null },
    ]);
  });

  test.each([
    ["title,Released At\nA,\n\nB,1/2/2026", 'row 4, column Released At: "1/2/2026" may be 2026-02-01 or 2026-01-02'],
    ["title;price\nA;1.230", 'row 2, column price: "1.230" may be 1.230 or 1230'],
    ["title,pages\nA,1.234", 'row 2, column pages: "1.234" may be'],
    ["title,pages\nA,1.2E+5", "may have lost digits"],
    ["title,price\nA,$1\nB,€1", "is in a column of $ and €"],
    ["title,price\nA,1,5", 'row 2, column 3: "5" is under no heading'],
    ["title,price\nA", "row 2, column price: The row has only 1 of 2 cells"],
    ["title,prize\nA,1", 'row 1, column 2: Unknown column "prize". Did you mean "price"?'],
    ["title,Title\nA,B", "names the same field"],
    ["title,author.name\nA,B", "add author.id"],
    ['title,price\nA,1\n"B,2\nC,3', "row 3, column title: A quote is not closed"],
    ["Title,price\nA,1\n,2", "row 3, column Title: title is required"],
    ["title,pages,price\nA,,1\nTotal,,1", "row 3: This looks like a row of totals"],
    ["A,1", "There is no header"],
    [Buffer.from("title\nA\nZoë\n", "latin1"), "Line 3 is not valid UTF-8"],
  ])("refuses %j and writes nothing", async (csv, fault) => {
    const before = await api.list("Book");
    const response = await send(api, "Book", csv);
    expect([response.status, faults(response)[0]]).toEqual([400, expect.stringContaining(fault)]);
    expect(await api.list("Book")).toEqual(before);
  });

  test("can be told what the file does not show, which is part of what an idempotency key stands for", async () => {
    const csv = "title;price;releasedAt\nA;1.230;1/2/2026";
    const key = { "Idempotency-Key": "k" };
    const { body } = await send(api, "Book?decimalMark=,&dateOrder=mdy", csv, key);
    expect(body).toMatchObject([{ price: "1230.00", releasedAt: "2026-01-02T00:00:00.000Z" }]);
    expect((await send(api, "Book?decimalMark=,&dateOrder=mdy", csv, key)).body).toEqual(body);
    expect((await send(api, "Book?decimalMark=,&dateOrder=dmy", csv, key)).status).toBe(422);
  });

  test("leaves out the columns that it is told to, and takes an exponent that has lost no digits", async () => {
    const { body } = await send(api, "Book?ignore=Remark", "title,Remark,pages,price\nA,x,1.200E+03,1.25E+01");
    expect(body).toMatchObject([{ title: "A", pages: 1200, price: "12.50" }]);
  });

  test("upserts, links by a unique key, and clears an old row's empty cells", async () => {
    await api.save("Author", { name: "Old", email: "a@x", address: { city: "Oslo" }, mentor: { name: "M" } });
    const csv = "E-mail,name,address.city,mentor.email\na@x,,,\nb@x,New,Rome,a@x";
    expect((await send(api, "Author?match=email", csv)).body).toMatchObject([
      { id: 2, name: "", address: { city: null }, mentorId: null },
      { id: 3, name: "New", address: { city: "Rome" }, mentorId: 2 },
    ]);
  });
});

test("rules and limits hold for CSV", async () => {
  const rules = { Tag: { read: { code: "seen" }, create: true }, Book: { read: true } };
  const api = await startApi(library, { rules, limits: { objects: 2 } });
  expect((await send(api, "Book", "title\nA")).status).toBe(401);
  expect(faults(await send(api, "Tag", "code\na\nb\nc"))[0]).toContain("limits.objects");
  expect((await send(api, "Tag", "code\nseen\nunseen")).status).toBe(200);
  expect((await csvOf(api, "Tag", { find: ["code"] })).text).toBe("\ufeffcode\r\nseen\r\n");
});

const table = `CREATE TABLE item (id integer PRIMARY KEY, note text DEFAULT 'none', plain text, big bigint, ratio double precision,
  price decimal(10,3), ok boolean, day date, at timestamp, data json, parent_id integer REFERENCES item (id))`;

test.each(["csv", "jsonl"])("what is exported as %s loads back to the same rows", async (format) => {
  const [from, to] = [await serveExisting(table), await serveExisting(table)];
  const texts = [null, "", " a ", "=A1", "'=A1", "-1", "\\N", "NULL", 'a,"",b', "x\r\ny\rz\n", '="007"', "😀;\t", '"'];
  const data = [null, { a: [1, ""] }, "=text", -5, "", true];
  const rows = Array.from({ length: 1_100 }, (_, index) => ({
    id: index + 1,
    note: texts[index % texts.length],
    plain: texts[(index + 1) % texts.length],
    data: data[index % data.length],
    ...(index % 2 && { big: "-9007199254740993", ratio: index % 4 === 1 ? 1.234 : -1e21, price: "1.234", ok: false }),
    ...(index % 3 && { day: "2026-01-02", at: "2026-01-02T03:04:05.678Z" }),
  }));
  await from.sql(`INSERT INTO item (id) VALUES ${rows.map(({ id }) => `(${id})`)}`);
  await from.save("item", [{ ...rows[0], parent_id: 1_100 }, ...rows.slice(1)]);
  const { stdout } = await savequery(["export", "item", "--format", format, "--database", from.location]);
  const cwd = folderWith({ [`items.${format}`]: stdout });
  expect(
    await savequery(["seed", `items.${format}`, "--type", "item", "--database", to.location], { cwd }),
  ).toMatchObject({
    code: 0,
    stdout: "Seeded 1100 item\n",
    stderr: expect.not.stringContaining("savequery:"),
  });
  expect(await to.list("item")).toEqual(await from.list("item"));
});

test("a late fault undoes a whole seed, and an export keeps to its query across pages", async () => {
  const api = await serveExisting(table);
  const lines = Array.from({ length: 1_200 }, (_, index) => `${index + 1},yes\n`).join("");
  const cwd = folderWith({ "good.csv": `id,ok\n${lines}`, "bad.csv": `id,ok\n${lines}1201,maybe\n` });
  const run = (...words) => savequery([...words, "--database", api.location], { cwd });
  expect(await run("seed", "bad.csv", "--type", "item")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('savequery: row 1202, column ok: "maybe" is not true'),
  });
  expect(await api.list("item")).toEqual([]);
  await run("seed", "good.csv", "--type", "item");
  const query = { find: ["id"], orderBy: ["-id"], offset: 5, limit: 1_100 };
  const { stdout } = await run("export", "item", "--query", JSON.stringify(query));
  expect(stdout.split("\r\n").slice(1, -1).map(Number)).toEqual(pluck(await api.list("item", query)));
});

test("entities load back with their links, versions and dates", async () => {
  const [from, to] = [await startApi(library), await startApi(library)];
  const books = [{ title: "B", reviews: [{ stars: 1 }], chapters: [{ number: 2 }] }];
  await from.save("Author", { name: "A", address: { city: "Oslo" }, profile: { bio: "" }, books });
  await from.save("Book", { id: 1, pages: 2 });
  const open = async ({ location }) => {
    const service = await openService(new DataSource({ ...locate(location), ...library }));
    atEnd(service.close);
    return service;
  };
  const [source, target] = [await open(from), await open(to)];
  for (const name of ["Author", "Profile", "Book", "Review", "Chapter"]) {
    const body = { find: wholeRow(findType(source.model, name)) };
    const { text } = await csvOf(from, name, body);
    const sheet = await openSheet(findType(target.model, name), () => Readable.from([Buffer.from(text)]), {});
    await seedSheet(target, sheet, () => undefined);
    expect(await to.list(name, body)).toEqual(await from.list(name, body));
  }
  expect(await to.list("Profile", { find: [{ author: ["name"] }] })).toEqual([{ author: { name: "A" } }]);
});

test("an export does not see, or hold up, a write that is made while it runs", async () => {
  const api = await startApi(library);
  await api.save(
    "Tag",
    Array.from({ length: 1_001 }, (_, index) => ({ code: `a${index}`, label: `${index}`.repeat(300) })),
  );
  const main = join(__dirname, "../../../dist/cli/main.js");
  const child = spawn(process.execPath, [main, "export", "tag", "--format", "jsonl", "--database", api.location]);
  atEnd(() => child.kill());
  // The first page is more than a pipe holds, so the export waits there.
  await once(child.stdout, "readable");
  await api.save("Tag", { code: "z" });
  expect((await readText(child.stdout)).trim().split("\n")).toHaveLength(1_001);
});
