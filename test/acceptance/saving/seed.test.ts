import { DataSource } from "typeorm";
import { locate } from "../../../src/database/locate";
import { readSeed } from "../../../src/seed/readSeed";
import { seed } from "../../../src/seed/seed";
import { openService } from "../../../src/service/service";
import { pluck, startApi } from "../../support/api";
import { folderWith, savequery, serve } from "../../support/cli";
import { atEnd, newDatabase } from "../../support/database";
import { library } from "../../support/library";

async function seeder() {
  const api = await startApi(library, { history: true });
  const service = await openService(new DataSource({ ...locate(api.location), ...library }), { history: true });
  atEnd(service.close);
  const progress = [];
  const load = async (content, type?) =>
    seed(service, readSeed(service.model, Buffer.from(content), type), (fraction) => progress.push(fraction));
  return { api, load, progress };
}

test("types may come in any order and point forward, ids are kept, and a second load changes nothing", async () => {
  const { api, load } = await seeder();
  const file = JSON.stringify({
    Chapter: [{ bookId: 7, number: 1 }],
    Book: [{ id: 7, title: "B", version: 4, authorId: 1, tags: [{ code: "t" }] }],
    Tag: [{ code: "t", label: "T" }],
    Author: [
      { id: 1, name: "Pupil", mentorId: 20 },
      { id: 20, name: "Mentor", mentorId: 1 },
    ],
  });
  await load(file);
  await load(file);
  expect(
    await api.list("Book", {
      find: ["id", "version", { author: [{ mentor: ["name"] }] }, "tags", { n: { count: "chapters" } }],
    }),
  ).toEqual([{ id: 7, version: 4, author: { mentor: { name: "Mentor" } }, tags: [{ code: "t", label: "T" }], n: 1 }]);
  const { body, headers } = await api.post("save/Author", { name: "Next" });
  expect([body.id, headers["transaction-id"]]).toEqual([21, "2"]);
});

test("a generated id never takes one that the file gives later", async () => {
  const { api, load } = await seeder();
  await load('[{"name":"No id"},{"id":1,"name":"One"}]', "Author");
  expect(pluck(await api.list("Author"), "name")).toEqual(["One", "No id"]);
});

test("a long load reports progress, and a fault names its record and undoes it all", async () => {
  const { api, load, progress } = await seeder();
  const records = Array.from({ length: 2_500 }, (_, index) => ({
    name: "A",
    books: [{ title: index === 2_345 ? null : "T" }],
  }));
  await expect(load(JSON.stringify({ Author: records }))).rejects.toMatchObject({
    faults: [{ path: "Author[2345].books[0].title" }],
  });
  expect(progress).toEqual([0.2, 0.4, 0.6, 0.8]);
  await expect(load('{"name":"A"}\n\n{}', "Author")).rejects.toMatchObject({ faults: [{ path: "line 3.name" }] });
  await expect(load('{"name":"A"}\n{"name":}', "Author")).rejects.toThrow("line 2, column 9");
  await expect(load('{"name":"A"}\n{"name":"B"}')).rejects.toThrow("--type");
  expect(await api.list("Author")).toEqual([]);
});

test.each([
  ["an array with a mark, CRLF and trailing commas", '\ufeff[\r\n{"name":"Zoë",},\r\n\r\n{"name":"Al"},\r\n]\r\n'],
  ["JSON Lines with blank lines and commas", '\n{"name":"Zoë"},\r\n  \r\n{"name":"Al"}\n\n'],
  ["JSON Lines in UTF-16", Buffer.from('\ufeff{"name":"Zoë"}\r\n{"name":"Al"}\r\n', "utf16le")],
])("loads %s", async (_, content) => {
  const { api, load } = await seeder();
  await load(content, "author");
  expect(pluck(await api.list("Author"), "name")).toEqual(["Zoë", "Al"]);
});

test("the command loads the samples once, beside the user's own articles, and reports a bad file", async () => {
  const options = {
    cwd: folderWith({ "bad.json": '{"Article":[{"title":"Fine"},{"title":""}]}' }),
    env: { DATABASE_URL: await newDatabase() },
  };
  const server = await serve([], options);
  await server.save("Article", { title: "My own" });
  expect(await savequery(["seed"], options)).toMatchObject({ code: 0, stdout: "Seeded 6 Article\n" });
  expect(await savequery(["seed"], options)).toMatchObject({ code: 0, stdout: "There is nothing new to seed\n" });
  expect(await savequery(["seed", "bad.json"], options)).toMatchObject({
    code: 1,
    stderr: "savequery: Article[1].title: title cannot be blank\n",
  });
  const articles = await server.list("Article");
  expect([articles.length, articles[0].title]).toEqual([7, "My own"]);
});
