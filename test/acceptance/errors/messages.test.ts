import request from "supertest";
import { useApi } from "../../support/api";
import { savequery } from "../../support/cli";
import { library } from "../../support/library";

const api = useApi(library);
const message = async (route, body) => (await api.post(route, body).expect(400)).body.errors[0].message;

test.each([
  [{ select: ["title"] }, 'Did you mean "find"?'],
  [{ include: { tags: true } }, 'Did you mean "find"?'],
  [{ take: 1 }, 'Did you mean "limit"?'],
  [{ order_by: "id" }, 'Did you mean "orderBy"?'],
  [{ find: [{ chapters: { skip: 1 } }] }, 'Did you mean "offset"?'],
  [{ where: { title: { like: "a%" } } }, 'Use "contains"'],
  [{ where: { title: { ilike: "a%" } } }, 'Use "contains"'],
  [{ where: { pages: { $gte: 1 } } }, 'Did you mean "gte"?'],
  [{ where: { pages: { not: 1 } } }, 'Did you mean "ne"?'],
  [{ where: { _or: [] } }, 'Did you mean "$or"?'],
  [{ where: { tags: { any: {} } } }, 'Did you mean "some"?'],
  [{ where: { tilte: "a" } }, 'Did you mean "title"?'],
  [{ where: { released_at: null } }, 'Did you mean "releasedAt"?'],
  [{ where: { where: { id: 1 } } }, 'Unknown field of Book "where". Use one of: id, title, '],
  [{ where: { title: { regex: "a" } } }, 'Unknown operator "regex". Use one of: eq, ne, '],
  [{ orderBy: "title.desc" }, '"-id"'],
  [{ orderBy: { title: "desc" } }, '"-id"'],
  [{ where: { id: [1, 2] } }, '{"in":[…]}'],
])("%j is told: %s", async (body, advice) => expect(await message("query/Book", body)).toContain(advice));

test.each([
  [{ tags: { disconnect: { code: "a" } } }, '"$unlink":true'],
  [{ chapters: { delete: [{ number: 1 }] } }, '"$delete":true'],
  [{ tags: { set: [] } }, "$replace"],
  [{ author: { connect: { id: 1 } } }, "send the object itself"],
  [{ pages: { increment: 1 } }, '{"$add":1}'],
])("a save of %j is told: %s", async (body, advice) =>
  expect(await message("save/Book", { title: "a", ...body })).toContain(advice),
);

test("a row whose key is one of those verbs can be saved back", async () => {
  const body = { title: "a", tags: { delete: { code: "delete" } }, $find: [{ tags: ["code"] }] };
  expect(await api.save("Book", body)).toEqual({ tags: body.tags });
});

test("a sum of floats is told how many decimals its column has", async () =>
  expect(await message("save/Book", { title: "a", price: 0.1 + 0.2 })).toContain("at most 2 digits after the point"));

test("a multipart upload is told how to send a file", async () => {
  const upload = request(api.url)
    .post("/api/1/save/Book")
    .attach("cover", Buffer.from([0xff, 0xd8, 0xff]), "a.jpg");
  expect((await upload.expect(400)).body.errors[0].message).toMatch(/multipart.*base64/);
});

test("the help of every command has an example, which uses only flags that it lists", async () => {
  const pending = [[]];
  for (const names of pending) {
    const [listed, examples] = (await savequery([...names, "--help"])).stdout.split(/\nExamples?:\n/);
    expect(examples).toContain(["  savequery", ...names].join(" "));
    const below = [...(listed.split("Commands:")[1] ?? "").matchAll(/^ {2}(?!help)(\w+)/gm)];
    pending.push(...below.map(([, name]) => [...names, name]));
    for (const flag of below.length > 0 ? [] : (examples.match(/--[\w-]+/g) ?? [])) expect(listed).toContain(flag);
  }
  expect(pending.length).toBeGreaterThan(10);
});
