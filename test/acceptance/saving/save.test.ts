import { pluck, useApi } from "../../support/api";
import { library } from "../../support/library";

const api = useApi(library);
const one = async (type, id, find) => (await api.list(type, { find, where: { id } }))[0];
const titlesOf = async (id) => pluck((await one("Author", id, [{ books: ["title"] }])).books, "title");
const tagsOf = async (id) => pluck((await one("Book", id, [{ tags: ["code"] }])).tags, "code");
const authorWith = (...titles) =>
  api.save("Author", {
    name: "A",
    books: titles.map((title) => ({ title })),
    $find: ["id", { books: ["id"] }],
    $shape: "list",
  });

describe("own fields", () => {
  test("a create takes defaults, and an update changes only what is sent", async () => {
    const book = await api.save("Book", { title: "Dune", pages: 412 });
    expect(book).toEqual({
      id: book.id,
      title: "Dune",
      pages: 412,
      published: false,
      releasedAt: null,
      price: null,
      version: 1,
      authorId: null,
    });
    expect(await api.save("Book", { id: book.id, published: true })).toEqual({ ...book, published: true, version: 2 });
  });

  test("an array is answered by an array, in order", async () => {
    const { id } = await api.save("Book", { title: "Old" });
    const saved = await api.save("Book", [
      { title: "First", author: { name: "X" } },
      { id, title: "Renamed" },
      { title: "Last" },
    ]);
    expect(saved).toMatchObject([
      { id: id + 1, title: "First" },
      { id, title: "Renamed" },
      { id: id + 2, title: "Last" },
    ]);
    expect(await api.save("Book", [])).toEqual([]);
  });

  test("a key missing from one row of many takes its default, not null", async () => {
    const saved = await api.save("Book", [
      { title: "a", published: true },
      { title: "b" },
      { title: "c", published: true },
    ]);
    expect(pluck(saved, "published")).toEqual([true, false, true]);
  });

  test("an unknown id is 404 where ids are generated, and a create where they are not", async () => {
    expect(await api.refusal("save/Book", { id: 987654, title: "x" })).toEqual([404, "not_found"]);
    expect(await api.save("Tag", { code: "fresh" })).toEqual({ code: "fresh", label: null });
    expect(await api.refusal("save/Tag", { label: "No code" })).toEqual([400, "invalid code"]);
  });

  test("an embedded object is saved in part, and cleared with null", async () => {
    const { id } = await api.save("Author", { name: "A", address: { city: "Oslo", zip: "0150" } });
    expect((await api.save("Author", { id, address: { city: "Bergen" } })).address).toEqual({
      city: "Bergen",
      zip: "0150",
    });
    expect((await api.save("Author", { id, address: null })).address).toEqual({ city: null, zip: null });
  });

  test("what a query gave can be saved back, and changes nothing", async () => {
    const find = ["*", { author: ["*", "profile"] }, "chapters", "reviews", "tags"];
    const { id } = await api.save("Book", {
      title: "Loop",
      price: 3,
      author: { name: "L", profile: {} },
      chapters: [{ number: 1 }],
      reviews: [{}],
      tags: [{ code: "loop" }],
    });
    const before = await one("Book", id, find);
    await api.save("Book", before);
    expect(await one("Book", id, find)).toEqual(before);
  });

  test("dates of creation, update and deletion are the server's to change", async () => {
    const review = await api.save("Review", { book: { title: "B" }, createdAt: "2020-01-01", updatedAt: "2020-01-01" });
    const updated = await api.save("Review", { id: review.id, stars: 5 });
    expect(updated.createdAt).toBe("2020-01-01T00:00:00.000Z");
    expect(Math.abs(Date.parse(updated.updatedAt) - Date.now())).toBeLessThan(600_000);
    expect(
      await api.refusal("save/Review", { id: review.id, createdAt: "2021-01-01", deletedAt: "2021-01-01" }),
    ).toEqual([400, "invalid createdAt", "invalid deletedAt"]);
  });
});

describe("to-many", () => {
  test("a partial list leaves the other children alone", async () => {
    const { id, books } = await authorWith("a", "b");
    await api.save("Author", { id, books: [{ id: books[0].id, title: "A" }, { title: "c" }] });
    expect(await titlesOf(id)).toEqual(["A", "b", "c"]);
  });

  test("two children with a null id are two rows", async () => {
    const { id } = await api.save("Author", {
      id: null,
      name: "A",
      books: [
        { id: null, title: "x" },
        { id: null, title: "x" },
      ],
    });
    expect(await titlesOf(id)).toEqual(["x", "x"]);
  });

  test("a child without a parent is linked; another's child is 409 until it is moved by itself", async () => {
    const [first, second, stray] = [
      await authorWith("mine"),
      await authorWith(),
      await api.save("Book", { title: "stray" }),
    ];
    expect(await api.refusal("save/Author", { id: second.id, books: [{ id: stray.id }, first.books[0]] })).toEqual([
      409,
      "conflict books[1]",
    ]);
    expect(await api.refusal("save/Author", { name: "New", books: first.books })).toEqual([409, "conflict books[0]"]);
    await api.save("Book", { id: first.books[0].id, authorId: second.id });
    await api.save("Author", { id: second.id, books: [{ id: stray.id }] });
    expect([await titlesOf(first.id), await titlesOf(second.id)]).toEqual([[], ["mine", "stray"]]);
  });

  test("$replace unlinks the rest, or deletes those that need a parent", async () => {
    const { id, books } = await authorWith("keep", "drop");
    await api.save("Author", { id, books: { $replace: [books[0], { title: "new" }] } });
    expect(await titlesOf(id)).toEqual(["keep", "new"]);
    expect(await one("Book", books[1].id, ["authorId", "version"])).toEqual({ authorId: null, version: 2 });

    await api.save("Book", { id: books[0].id, chapters: [{ number: 1 }, { number: 2 }] });
    await api.save("Book", { id: books[0].id, chapters: { $replace: [{ number: 2, heading: "Two" }] } });
    expect(await api.list("Chapter", { where: { bookId: books[0].id } })).toEqual([
      { bookId: books[0].id, number: 2, heading: "Two" },
    ]);
  });

  test("$delete and $unlink act on the parent's own children only", async () => {
    const [{ id, books }, other] = [await authorWith("delete", "unlink", "stay"), await authorWith("theirs")];
    expect(await api.refusal("save/Author", { id, books: [{ ...other.books[0], $delete: true }] })).toEqual([
      409,
      "conflict books[0]",
    ]);
    expect(await api.refusal("save/Author", { id, books: [{ $delete: true }] })).toEqual([400, "invalid books[0]"]);
    expect(await api.refusal("save/Author", { id, $delete: true })).toEqual([400, "invalid"]);
    await api.save("Author", {
      id,
      books: [
        { ...books[0], $delete: true },
        { ...books[1], $unlink: true },
      ],
    });
    expect(await api.list("Book", { find: ["title", "authorId"], where: { id: { in: pluck(books) } } })).toEqual([
      { title: "unlink", authorId: null },
      { title: "stay", authorId: id },
    ]);
  });

  test("a child that needs its parent cannot be unlinked, and is named by its part of the key", async () => {
    const { id } = await api.save("Book", { title: "B", chapters: [{ number: 1 }] });
    expect(await api.refusal("save/Book", { id, chapters: [{ number: 1, $unlink: true }] })).toEqual([
      400,
      "invalid chapters[0].$unlink",
    ]);
    expect(await api.save("Book", { id, chapters: [{ number: 1, $delete: true }], $find: ["chapters"] })).toEqual({
      chapters: {},
    });
  });

  test("many-to-many links are added, removed and replaced from either side", async () => {
    const { id } = await api.save("Book", { title: "B", tags: [{ code: "m1" }, { code: "m2" }, { code: "m1" }] });
    await api.save("Tag", { code: "m3", books: [{ id }] });
    await api.save("Book", { id, tags: [{ code: "m2" }, { code: "m1", $unlink: true }] });
    expect(await tagsOf(id)).toEqual(["m2", "m3"]);
    await api.save("Book", { id, tags: { $replace: [{ code: "m3" }, { code: "m4" }] } });
    await api.save("Book", { id, tags: [{ code: "m4", $delete: true }] });
    expect(await tagsOf(id)).toEqual(["m3"]);
    expect(pluck(await api.list("Tag", { where: { code: { in: ["m1", "m2", "m3", "m4"] } } }), "code")).toEqual([
      "m1",
      "m2",
      "m3",
    ]);
  });

  test("a self-referencing tree is saved to any depth, upward and downward", async () => {
    const tree = { name: "me", mentor: { name: "up" }, pupils: [{ name: "down", pupils: [{ name: "further" }] }] };
    const $find = ["name", { mentor: ["name"] }, { pupils: ["name", { pupils: ["name"] }] }];
    expect(await api.save("Author", { ...tree, $find, $shape: "list" })).toEqual(tree);
  });

  test("more values than a statement takes parameters are saved and found", async () => {
    const chapters = Array.from({ length: 24_000 }, (_, number) => ({ number, heading: `h${number}` }));
    const { id, n } = await api.save("Book", { title: "Long", chapters, $find: ["id", { n: { count: "chapters" } }] });
    const numbers = Array.from({ length: 70_000 }, (_, index) => index * 2);
    const { total } = await api.query("Chapter", {
      where: { bookId: id, number: { in: numbers } },
      shape: "list",
      limit: 0,
      total: true,
    });
    expect([n, total]).toEqual([24_000, 12_000]);
  });
});

describe("to-one", () => {
  test("is created, updated, linked and unlinked", async () => {
    const { id, authorId } = await api.save("Book", { title: "B", author: { name: "Made" } });
    const $find = [{ author: ["id", "name"] }];
    expect(await api.save("Book", { id, author: { id: authorId, name: "Edited" }, $find })).toEqual({
      author: { id: authorId, name: "Edited" },
    });
    expect(await api.save("Book", { id, author: null, $find })).toEqual({ author: null });
    expect(await api.save("Book", { id, author: { id: authorId } })).toMatchObject({ authorId });
    expect(await api.save("Book", { id, author: { id: authorId, $delete: true } })).toMatchObject({ authorId: null });
    expect(await one("Author", authorId, ["id"])).toBeUndefined();
  });

  test("a new foreign key is never overridden by the relation that was loaded with the old one", async () => {
    const [old, next] = [await authorWith("b"), await authorWith()];
    const { id } = old.books[0];
    expect(await api.refusal("save/Book", { id, authorId: next.id, author: { id: old.id } })).toEqual([
      400,
      "invalid authorId",
    ]);
    expect(await api.refusal("save/Book", { id, authorId: next.id, author: { name: "Unborn" } })).toEqual([
      400,
      "invalid authorId",
    ]);
    expect(await api.save("Book", { id, authorId: next.id })).toMatchObject({ authorId: next.id });
  });

  test("a missing target is 409 by its key and 404 as an object", async () => {
    expect(await api.refusal("save/Book", { title: "B", authorId: 987654 })).toEqual([409, "conflict authorId"]);
    expect(await api.refusal("save/Book", { title: "B", author: { id: 987654 } })).toEqual([404, "not_found author"]);
    expect(await api.refusal("save/Profile", { bio: "Nobody's" })).toEqual([400, "invalid author"]);
    expect(await api.refusal("save/Review", { book: null })).toEqual([400, "invalid book"]);
  });

  test("from its other side, a one-to-one is replaced", async () => {
    const $find = ["id", "profile"];
    const { id, profile } = await api.save("Author", { name: "A", profile: { bio: "first" }, $find });
    expect(profile.id).toMatch(/^[\da-f-]{36}$/);
    expect((await api.save("Author", { id, profile: { id: profile.id, bio: "edited" }, $find })).profile).toEqual({
      id: profile.id,
      bio: "edited",
    });
    expect((await api.save("Author", { id, profile: { bio: "second" }, $find })).profile.bio).toBe("second");
    expect(await one("Profile", profile.id, ["id"])).toBeUndefined();
    expect((await api.save("Author", { id, profile: null, $find })).profile).toBeNull();
  });
});

describe("keywords", () => {
  test("$match creates, then updates, and makes one row of two mentions", async () => {
    const author = (name) => ({ $match: ["email"], email: "u@example.com", name });
    const books = await api.save("Book", [
      { title: "1", author: author("U") },
      { title: "2", author: author("U") },
    ]);
    expect(books[0].authorId).toBe(books[1].authorId);
    expect(await api.save("Author", author("V"))).toMatchObject({ id: books[0].authorId, name: "V" });
    expect(await api.refusal("save/Author", { $match: ["name"], name: "V" })).toEqual([400, "invalid $match"]);
    expect(await api.refusal("save/Author", { $match: ["email"], name: "V" })).toEqual([400, "invalid email"]);
  });

  test("racing upserts make one row", async () => {
    const saved = await Promise.all(
      Array.from({ length: 20 }, (_, n) =>
        api.save("Author", { $match: ["email"], email: "race@example.com", name: `N${n}` }),
      ),
    );
    expect(new Set(pluck(saved)).size).toBe(1);
  });

  test("$if must hold for the stored row", async () => {
    const { id } = await api.save("Book", { title: "B", pages: 10 });
    expect(await api.refusal("save/Book", { id, pages: 11, $if: { pages: { gt: 10 } } })).toEqual([409, "stale $if"]);
    expect(await api.save("Book", { id, pages: 11, $if: { pages: 10, chapters: { none: {} } } })).toMatchObject({
      pages: 11,
    });
    expect(await api.refusal("save/Book", { title: "New", $if: {} })).toEqual([409, "stale $if"]);
  });

  test("of racing updates from one version, one wins", async () => {
    const { id } = await api.save("Book", { title: "B" });
    const results = await Promise.all(
      Array.from({ length: 10 }, (_, pages) => api.refusal("save/Book", { id, version: 1, pages })),
    );
    expect(results.sort()).toEqual([[200], ...Array(9).fill([409, "stale version"])]);
    expect(await one("Book", id, ["version"])).toEqual({ version: 2 });
  });
});

describe("faults", () => {
  test("all are listed with their paths, and nothing is written", async () => {
    const body = {
      name: "x".repeat(41),
      nmae: 1,
      address: { town: "" },
      books: [{ title: "Never stored" }, { pages: "many", price: 1.234, published: null }, 7],
    };
    const { body: answer } = await api.post("save/Author", body).expect(400);
    expect(Object.fromEntries(answer.errors.map(({ path, message }) => [path, message]))).toEqual({
      name: "name can have at most 40 characters",
      nmae: 'Unknown field of Author "nmae". Did you mean "name"?',
      "address.town": expect.stringContaining("Unknown field"),
      "books[1].title": "title is required",
      "books[1].pages": expect.stringContaining("whole number"),
      "books[1].price": "price can have at most 2 digits after the point",
      "books[1].published": "published cannot be null",
      "books[2]": "books[2] must be an object",
    });
    expect(await api.list("Book", { where: { title: "Never stored" } })).toEqual([]);
  });

  test("no more than 100 are listed", async () => {
    for (const bad of [{}, { nope: 1 }])
      expect((await api.post("save/Book", Array(500).fill(bad))).body.errors).toHaveLength(100);
  });

  test("a unique conflict names its field, among many rows too, and shows no stored value", async () => {
    await api.save("Author", { name: "A", email: "taken@example.com" });
    const pupils = ["free1", "taken", "free2"].map((name) => ({ name, email: `${name}@example.com` }));
    await api
      .post("save/Author", { name: "M", pupils })
      .expect(409, { errors: [{ code: "conflict", path: "pupils[1].email", message: "email is already taken" }] });
  });

  test.each(["__proto__", "constructor", "toString"])("%s is not a name", async (name) => {
    const named = JSON.parse(`{"${name}":{"title":"x"}}`);
    expect(await api.refusal("save/Book", { title: "B", ...named })).toEqual([400, `unknown_field ${name}`]);
    expect(await api.refusal("query/Book", { where: named, find: [name], orderBy: name })).toEqual([
      400,
      "unknown_field find[0]",
      `unknown_field where.${name}`,
      "unknown_field orderBy",
    ]);
    expect(await api.refusal("query/Book", { where: { id: named } })).toEqual([400, `unknown_field where.id.${name}`]);
    expect(await api.refusal(`query/${name}`, {})).toEqual([404, "unknown_type"]);
  });

  test("of 50 concurrent saves, the 25 that fail on their last child leave nothing and undo nothing", async () => {
    await api.save("Author", { name: "A", email: "clash@example.com" });
    const graph = (n) => ({
      name: `Crowd ${n}`,
      pupils: [{ name: "Crowd pupil" }, { name: "Crowd pupil", email: n % 2 ? "clash@example.com" : null }],
    });
    const seen = [];
    const read = () =>
      api.list("Author", {
        find: [{ n: { count: "pupils" } }],
        where: { name: { startsWith: "Crowd" }, mentor: null },
      });
    const statuses = await Promise.all(
      Array.from({ length: 50 }, async (_, n) => {
        const [response, roots] = await Promise.all([api.post("save/Author", graph(n)), read()]);
        seen.push(...roots);
        return response.status;
      }),
    );
    expect(statuses).toEqual(Array.from({ length: 50 }, (_, n) => (n % 2 ? 409 : 200)));
    expect(await read()).toEqual(Array(25).fill({ n: 2 }));
    expect(await api.list("Author", { where: { name: "Crowd pupil" } })).toHaveLength(50);
    expect(seen.filter(({ n }) => n !== 2)).toEqual([]);
  });
});

describe("delete", () => {
  test.each([{}, { where: {} }, { where: null }, { where: { $and: [{}] } }, { where: { id: {} } }])(
    "refuses %j",
    async (body) => {
      expect((await api.refusal("delete/Book", body))[0]).toBe(400);
    },
  );

  test("counts the rows, and takes their links with them", async () => {
    const { id } = await api.save("Book", { title: "B", tags: [{ code: "d1" }, { code: "d2" }, { code: "e" }] });
    await api.post("delete/Tag", { where: { code: { in: ["d1", "d2", "d3"] } } }).expect(200, { deleted: 2 });
    expect(await tagsOf(id)).toEqual(["e"]);
  });

  test("a soft-deleted row is kept, but is absent from every read and cannot be saved", async () => {
    const { id, reviews } = await api.save("Book", {
      title: "B",
      reviews: [{ stars: 1 }, { stars: 5 }],
      $find: ["id", "reviews"],
      $shape: "list",
    });
    await api.post("delete/Review", { where: { id: reviews[0].id } }).expect(200, { deleted: 1 });
    expect(await one("Book", id, [{ reviews: ["stars"] }, { n: { count: "reviews" } }])).toEqual({
      reviews: [{ stars: 5 }],
      n: 1,
    });
    expect(await api.list("Book", { where: { id, reviews: { some: { stars: 1 } } } })).toEqual([]);
    expect(await api.refusal("save/Review", { id: reviews[0].id, stars: 2 })).toEqual([404, "not_found"]);
    expect(await api.sql(`SELECT stars FROM review WHERE id = ${reviews[0].id}`)).toEqual([{ stars: 1 }]);
  });
});
