import { library } from "../../support/library";
import { startTeams, teamRules, underRules } from "../../support/teams";

test.each([
  ["may not write", teamRules.Task.fields.cost],
  ["may write", { read: teamRules.Task.fields.cost.read }],
])("a masked null leaves the value that a member %s", async (_, cost) => {
  const { open, ann, bob } = await startTeams({ Task: { ...teamRules.Task, fields: { cost } } });
  const [task] = await bob.list("Task");
  expect(await bob.save("Task", { ...task, title: "Edited" })).toMatchObject({ title: "Edited", cost: null });
  await bob.save("Project", { id: 1, tasks: [task] });
  expect((await open.query("Task"))[1]).toEqual({ ...task, cost: 5 });
  await ann.save("Task", task);
  expect((await open.query("Task"))[1].cost).toBe(null);
});

describe("in the library", () => {
  const published = { published: true };
  async function setUp(rules) {
    const callers = await underRules(library, { Author: { read: true }, Tag: { read: true }, ...rules });
    await callers.open.save("Author", {
      name: "Ann",
      address: { city: "Oslo", zip: "1" },
      profile: {},
      books: [
        { title: "Out", pages: 9, published: true, tags: [{ code: "a" }] },
        { title: "Draft", pages: 8, chapters: [{ number: 1 }] },
      ],
    });
    return callers;
  }

  test.each(["address", "address.city"])("a mask on %s keeps what is embedded", async (name) => {
    const { open, bob } = await setUp({
      Author: { read: true, update: true, fields: { [name]: { read: { id: 9 } } } },
    });
    await bob.save("Author", { ...(await bob.query("Author"))[1], name: "Anne" });
    expect((await open.query("Author"))[1]).toMatchObject({ name: "Anne", address: { city: "Oslo", zip: "1" } });
  });

  test("what is readable and sent back unchanged is no write, and a right guess is treated as a wrong one", async () => {
    const fields = { pages: { read: published }, tags: { write: false } };
    const { bob } = await setUp({ Book: { read: true, fields } });
    const books = await bob.list("Book", { find: ["*", "tags"] });
    expect(await bob.save("Book", books)).toMatchObject([
      { pages: 9, version: 1 },
      { pages: null, version: 1 },
    ]);
    for (const pages of [7, 8]) await bob.post("save/Book", { id: 2, pages }).expect(403);
  });

  test("a right guess is written even when the save names its row twice", async () => {
    const { bob } = await setUp({ Book: { read: true, update: true, fields: { pages: { read: published } } } });
    const [, { version }] = await bob.save("Book", [
      { id: 2, title: "Edited" },
      { id: 2, pages: 8 },
    ]);
    expect(version).toBe(3);
  });

  test("a hidden foreign key cannot be guessed through its relation", async () => {
    const { open, bob } = await setUp({ Book: { read: true, fields: { authorId: { read: false } } } });
    await open.save("Author", { name: "Bob" });
    for (const id of [1, 2]) {
      await bob.post("save/Book", { id: 1, author: { id } }).expect(403);
      await bob.post("save/Author", { id, books: [{ id: 1 }] }).expect(403);
    }
  });

  test.each([
    ["Book", "author"],
    ["Profile", "author"],
    ["Chapter", "book"],
  ])("the null that stands for a hidden row in %s.%s keeps the link", async (type, relation) => {
    const hidden = { read: { id: 9 } };
    const { open, bob } = await setUp({ Author: hidden, Book: hidden, [type]: { read: true, update: true } });
    const find = ["*", relation];
    const [before, given] = [await open.list(type, { find }), await bob.list(type, { find })];
    expect(given[0][relation]).toBe(null);
    await bob.save(type, given);
    expect(await open.list(type, { find })).toEqual(before);
  });

  test("a link to a row that the caller can see is still cleared by null", async () => {
    const { bob } = await setUp({ Author: { read: { id: 1 } }, Book: { read: true, update: true } });
    expect(await bob.save("Book", { id: 1, author: null })).toMatchObject({ authorId: null });
  });
});
