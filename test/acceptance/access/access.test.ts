import { jwtSecret, pluck, startApi } from "../../support/api";
import { library } from "../../support/library";

const own = (user) => !!user && { authorId: user.sub };
const ofOwnBook = (user) => !!user && { book: { authorId: user.sub } };
const isEditor = (user) => user?.role === "editor";

const rules = {
  Author: {
    read: true,
    update: (user) => !!user && { id: user.sub },
    fields: { email: { read: (user) => isEditor(user) || (!!user && { id: user.sub }) }, address: { read: isEditor } },
  },
  Book: {
    read: (user) => (user ? { $or: [{ published: true }, { authorId: user.sub }] } : { published: true }),
    create: own,
    update: own,
    delete: own,
    fields: { pages: { read: isEditor }, price: { write: isEditor } },
  },
  Review: { read: { stars: { gt: 1 } }, create: (user) => !!user, delete: (user) => !!user && { stars: { lt: 5 } } },
  Chapter: { read: ofOwnBook, create: ofOwnBook },
  Tag: { read: { code: { ne: "secret" } }, update: (user) => !!user },
};

/** Ann (1) has a public book (1) and a draft (2). So has Bob (2): 3 and 4. */
async function setUp(changes = {}) {
  const open = await startApi(library, { history: true });
  await open.save("Author", [
    { name: "Ann", email: "ann@example.com" },
    { name: "Bob", email: "bob@example.com" },
  ]);
  await open.save("Book", [
    {
      title: "Ann's",
      published: true,
      authorId: 1,
      pages: 9,
      reviews: [{ stars: 1 }, { stars: 3 }, { stars: 5 }],
      tags: [{ code: "open" }, { code: "secret" }],
    },
    { title: "Ann's draft", authorId: 1 },
    { title: "Bob's", published: true, authorId: 2 },
    { title: "Bob's draft", authorId: 2, chapters: [{ number: 1 }] },
  ]);
  const nobody = await startApi(
    library,
    { history: true, auth: { jwtSecret }, rules: { ...rules, ...changes } },
    open.location,
  );
  return {
    open,
    nobody,
    ann: await nobody.as({ sub: "1" }),
    bob: await nobody.as({ sub: "2" }),
    editor: await nobody.as({ sub: "9", role: "editor" }),
  };
}

describe("reading", () => {
  let it;
  beforeAll(async () => void (it = await setUp()));

  test("each caller gets their own rows from the same statement, in pages, counts and relations", async () => {
    for (const [caller, ids] of [
      [it.ann, [1, 2, 3]],
      [it.bob, [1, 3, 4]],
      [it.nobody, [1, 3]],
      [it.ann, [1, 2, 3]],
    ]) {
      expect(await caller.query("Book", { find: ["id"], shape: "list", offset: 1, total: true })).toEqual({
        items: ids.slice(1).map((id) => ({ id })),
        next: null,
        total: ids.length,
      });
      const authors = await caller.list("Author", { find: [{ books: ["id"] }, { n: { count: "books" } }] });
      expect([pluck(authors.flatMap(({ books }) => books)), authors[0].n + authors[1].n]).toEqual([ids, ids.length]);
    }
    expect(await it.ann.list("Author", { where: { books: { some: { title: "Bob's draft" } } } })).toEqual([]);
  });

  test("what is not granted is 401 without a user and 403 with one", async () => {
    for (const [caller, status] of [
      [it.nobody, 401],
      [it.ann, 403],
    ]) {
      await caller.post("query/Profile", {}).expect(status);
      await caller.post("query/Author", { find: ["profile"] }).expect(status);
      await caller.post("save/Profile", { id: "6f9619ff-8b86-4011-b42d-00c04fc964ff" }).expect(status);
      await caller.post("save/Author", {}).expect(status);
      await caller.post("delete/Author", { where: { id: 99 } }).expect(status);
      await caller.post("changes/Profile", {}).expect(status);
    }
  });

  test.each([
    ["query/Book", { find: ["pages"] }],
    ["query/Book", { where: { $not: { pages: 9 } } }],
    ["query/Book", { where: { pages: "not even a number" } }],
    ["query/Book", { orderBy: "-pages" }],
    ["query/Review", { orderBy: "book.pages" }],
    ["query/Author", { find: [{ books: ["pages"] }] }],
    ["query/Author", { find: [{ n: { count: "books", where: { pages: 9 } } }] }],
    ["query/Author", { where: { "address.city": null } }],
    ["save/Book", { id: 1, $if: { pages: 9 } }],
    ["save/Book", { id: 1, $find: ["pages"] }],
    ["delete/Book", { where: { pages: 1 } }],
    ["changes/Book", { where: { pages: 9 } }],
    ["batch", [{ query: "Book", body: { find: ["pages"], asOf: 1 } }]],
  ])("a hidden field cannot be probed through %s %j", async (route, body) => {
    await it.ann.post(route, body).expect(403);
  });

  test("nor through a cursor, a suggestion, or a save that would change nothing", async () => {
    const { next } = await it.editor.query("Book", { shape: "list", orderBy: "pages", limit: 1 });
    expect(await it.ann.refusal("query/Book", { shape: "list", after: next })).toEqual([400, "invalid after"]);
    expect((await it.ann.post("query/Book", { find: ["page"] })).text).not.toContain("pages");
    for (const pages of [8, 9]) await it.bob.post("save/Book", { id: 1, pages }).expect(403);
  });

  test("a hidden field is left out of * at any depth, of save answers, of changes and of the schema", async () => {
    const texts = await Promise.all([
      it.ann.post("query/Author", { find: ["*", "books"] }),
      it.ann.post("save/Book", { id: 1 }),
      it.ann.post("changes/Book", {}),
    ]);
    for (const { text, status } of texts) expect([status, /pages|address/.test(text)]).toEqual([200, false]);
    expect((await it.editor.list("Book"))[0].pages).toBe(9);
    for (const path of ["schema", "openapi.json"])
      expect((await it.nobody.get(`/api/1/${path}`).expect(200)).text).not.toMatch(
        /pages|address|email|Profile|Chapter/,
      );
  });

  test("a field rule that is a where makes the field null in other rows, for filters and order too", async () => {
    expect(pluck(await it.bob.list("Author", { orderBy: "email" }), "email")).toEqual(["bob@example.com", null]);
    expect(await it.bob.list("Author", { where: { email: { startsWith: "ann" } } })).toEqual([]);
    await it.bob.post("save/Author", { $match: ["email"], email: "ann@example.com" }).expect(403);
  });
});

test.each([
  ["an undefined id", (user) => ({ authorId: user.missing })],
  ["an undefined id deep inside", (user) => ({ $or: [{ published: true }, { authorId: { in: [user.missing] } }] })],
  ["nothing", () => undefined],
  ["a promise", () => Promise.resolve(true)],
  ["an exception", (user) => user.no.such.claim],
])("a rule that gives %s denies", async (_, read) => {
  await (await setUp({ Book: { read } })).ann.post("query/Book", {}).expect(403);
});

describe("writing", () => {
  let it;
  let before;
  const everything = () => it.open.query("Author", { find: ["*", { books: ["*", "reviews", "tags", "chapters"] }] });
  beforeAll(async () => {
    it = await setUp();
    before = await everything();
  });

  test.each([
    [
      "an id cannot turn a create into an overwrite",
      "save/Book",
      { id: 3, title: "Taken", authorId: 1 },
      [403, "forbidden"],
    ],
    [
      "an unreadable row looks like a missing one",
      "save/Book",
      { id: 4, title: "Taken", authorId: 1 },
      [404, "not_found"],
    ],
    [
      "nor can an id in a child",
      "save/Author",
      { id: 1, books: [{ id: 3, title: "Taken" }] },
      [403, "forbidden books[0]"],
    ],
    ["nor an id in a to-one", "save/Review", { book: { id: 3, title: "Taken" } }, [403, "forbidden book"]],
    ["a row cannot be created for another", "save/Book", { title: "Forged", authorId: 2 }, [403, "forbidden"]],
    ["a row cannot be handed to another", "save/Book", { id: 1, authorId: 2 }, [403, "forbidden"]],
    ["not through the relation either", "save/Book", { id: 1, author: { id: 2 } }, [403, "forbidden"]],
    ["nor by unlinking it", "save/Author", { id: 1, books: [{ id: 1, $unlink: true }] }, [403, "forbidden books[0]"]],
    [
      "a field rule holds through a relation",
      "save/Author",
      { id: 1, books: [{ id: 1, price: 1 }] },
      [403, "forbidden books[0].price"],
    ],
    ["a hidden row cannot be pointed at", "save/Review", { bookId: 4 }, [409, "conflict bookId"]],
    ["which is what a missing one gets", "save/Review", { bookId: 99 }, [409, "conflict bookId"]],
    ["changing links is an update", "save/Book", { id: 3, tags: [{ code: "open" }] }, [403, "forbidden tags[0]"]],
    ["from the other side too", "save/Tag", { code: "open", books: [{ id: 3 }] }, [403, "forbidden books[0]"]],
    [
      "$replace cannot delete what the caller may not",
      "save/Book",
      { id: 1, reviews: { $replace: [] } },
      [403, "forbidden reviews"],
    ],
    ["a delete is refused whole", "delete/Book", { where: { published: true } }, [403, "forbidden"]],
    [
      "a batch is under the same rules",
      "batch",
      [
        { save: "Book", body: { id: 1, title: "x" } },
        { save: "Book", body: { id: 3, title: "x" } },
      ],
      [403, "forbidden [1].body"],
    ],
  ])("%s", async (_, route, body, refusal) => {
    expect(await it.ann.refusal(route, body)).toEqual(refusal);
    expect(await everything()).toEqual(before);
  });
});

test("reading a row is enough to add children under it, and $replace leaves alone what the caller cannot see", async () => {
  const { open, ann, bob } = await setUp();
  await bob.save("Book", { id: 1, reviews: [{ stars: 4 }] });
  await ann.save("Book", { id: 1, reviews: { $replace: [{ id: 3 }] }, tags: { $replace: [] } });
  expect(await open.list("Book", { find: [{ reviews: ["stars"] }, { tags: ["code"] }], limit: 1 })).toEqual([
    { reviews: [{ stars: 1 }, { stars: 5 }], tags: [{ code: "secret" }] },
  ]);
  await ann.post("delete/Book", { where: { published: false } }).expect(200, { deleted: 1 });
  expect(await bob.save("Review", { bookId: 1, stars: 1 })).toEqual({});
});

test("a hidden row with an assigned key is never overwritten", async () => {
  const { open, ann } = await setUp({ Tag: { ...rules.Tag, create: true } });
  expect(await ann.refusal("save/Tag", { code: "secret", label: "Mine" })).toEqual([409, "conflict code"]);
  expect(await open.list("Tag", { where: { label: "Mine" } })).toEqual([]);
});

test("a hidden version cannot be guessed at", async () => {
  const { ann } = await setUp({ Book: { read: true, update: true, fields: { version: { read: false } } } });
  for (const version of [1, 2]) await ann.post("save/Book", { id: 1, version }).expect(403);
});

test("a rule on a foreign key guards its relation in both directions", async () => {
  const { ann } = await setUp({
    Book: { read: true, update: true, fields: { authorId: { read: false, write: false } } },
  });
  await ann.post("query/Book", { find: ["author"] }).expect(403);
  await ann.post("query/Author", { where: { books: { some: {} } } }).expect(403);
  await ann.post("save/Book", { id: 1, author: { id: 2 } }).expect(403);
  await ann.post("save/Author", { id: 1, books: { $replace: [] } }).expect(403);
});

test("a past row is visible only if it is readable both as it was and as it is, or last was", async () => {
  const { open, nobody, ann } = await setUp({ Chapter: { read: ofOwnBook } });
  const asOf = await open.write("save/Book", { id: 2, chapters: [{ number: 1 }] });
  await open.save("Book", [
    { id: 1, published: false },
    { id: 2, published: true },
  ]);
  expect(pluck(await nobody.list("Book", { asOf }))).toEqual([3]);
  await open.post("delete/Book", { where: { id: { gt: 1 } } });
  expect(pluck(await nobody.list("Book", { asOf }))).toEqual([3]);

  const summary = async (caller, type) =>
    (await caller.changes(type, { since: 0 })).changes.map(({ op, id }) => `${op} ${id}`);
  expect(await summary(nobody, "Book")).toEqual(["create 3", "create 2", "delete 2", "delete 3"]);
  expect(await summary(ann, "Chapter")).toEqual(["create 2,1", "delete 2,1"]);
});
