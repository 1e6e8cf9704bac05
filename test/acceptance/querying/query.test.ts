import { pluck, useApi } from "../../support/api";
import { library } from "../../support/library";

const api = useApi(library);

beforeAll(async () => {
  await api.save("Author", [
    { name: "Zoë", address: { city: "Oslo" } },
    { name: "Ann", mentorId: 1, address: { city: "Bergen" } },
    { name: "Idle" },
  ]);
  await api.save("Book", [
    {
      title: "50% off",
      pages: 100,
      authorId: 1,
      tags: [{ code: "b" }, { code: "a" }],
      chapters: [{ number: 1 }, { number: 2 }, { number: 3 }],
    },
    { title: "500 ÉCLAIRS", pages: 300, authorId: 2, tags: [{ code: "a" }], chapters: [{ number: 1 }] },
    { title: "a_b \\ ΟΔΟΣ", pages: null, authorId: 1 },
    { title: "axb", pages: 100, published: true },
  ]);
});

test.each([
  [{}, [1, 2, 3, 4]],
  [{ id: "2" }, [2]],
  [{ pages: null }, [3]],
  [{ pages: { ne: null } }, [1, 2, 4]],
  [{ pages: { ne: 100 } }, [2, 3]],
  [{ pages: { gt: 100, lte: 300 } }, [2]],
  [{ pages: { lt: 3e9 } }, [1, 2, 4]],
  [{ pages: { in: [] } }, []],
  [{ pages: { notIn: [] } }, [1, 2, 3, 4]],
  [{ pages: { in: [300, null] } }, [2, 3]],
  [{ pages: { notIn: [300] } }, [1, 3, 4]],
  [{ $not: { pages: { gt: 100 } } }, [1, 3, 4]],
  [{ $or: [{ published: true }, { $and: [{ pages: 100 }, { authorId: 1 }] }] }, [1, 4]],
  [{ title: { contains: "50%" } }, [1]],
  [{ title: { contains: "a_b" } }, [3]],
  [{ title: { contains: "\\" } }, [3]],
  [{ title: { endsWith: "éclairs" } }, [2]],
  [{ title: { endsWith: "οδοσ" } }, [3]],
  [{ title: { startsWith: "A" } }, [3, 4]],
  [{ title: "' OR 1=1 --" }, []],
  [{ author: null }, [4]],
  [{ author: {} }, [1, 2, 3]],
  [{ author: { mentor: { address: { city: "Oslo" } } } }, [2]],
  [{ tags: { some: { code: "a" } } }, [1, 2]],
  [{ tags: { none: { code: "b" } } }, [2, 3, 4]],
  [{ tags: { every: { code: "a" } } }, [2, 3, 4]],
  [{ tags: { every: { label: { gt: "" } } } }, [3, 4]],
])("where %j", async (where, ids) => {
  expect(pluck(await api.list("Book", { where }))).toEqual(ids);
});

test.each([
  ["pages", [1, 4, 2, 3]],
  ["-pages", [3, 2, 1, 4]],
  [
    ["author.name", "-id"],
    [2, 3, 1, 4],
  ],
  ["-author.address.city", [4, 1, 3, 2]],
  [
    ["-published", "title"],
    [4, 1, 2, 3],
  ],
])("orderBy %j, whole and by cursor through nulls and ties", async (orderBy, ids) => {
  expect(pluck(await api.list("Book", { orderBy }))).toEqual(ids);
  const pages = [];
  for (let after = null; pages.length === 0 || after;) {
    const page = await api.query("Book", { orderBy, find: ["id"], shape: "list", limit: 1, total: true, after });
    expect(page.total).toBe(4);
    pages.push(pluck(page.items));
    after = page.next;
  }
  expect(pages).toEqual(ids.map((id) => [id]));
});

test("a map is keyed by primary key, selected or not, and a composite key is its JSON array", async () => {
  expect(
    await api.query("book", {
      find: [{ chapters: ["heading"] }, { tags: [] }, { author: ["name"] }],
      where: { id: { in: [2, 4] } },
    }),
  ).toEqual({
    2: { chapters: { "[2,1]": { heading: "Untitled" } }, tags: { a: {} }, author: { name: "Ann" } },
    4: { chapters: {}, tags: {}, author: null },
  });
});

test("* is the readable own fields, with embedded objects nested", async () => {
  expect(await api.list("Author", { where: { id: 2 } })).toEqual([
    { id: 2, name: "Ann", email: null, mentorId: 1, address: { city: "Bergen", zip: null } },
  ]);
  expect(await api.list("Author", { find: [{ address: ["city"] }], limit: 1 })).toEqual([
    { address: { city: "Oslo" } },
  ]);
});

test("limit counts the rows of its own level, for each parent", async () => {
  const find = ["id", { chapters: { find: ["number"], orderBy: "-number", limit: 2 } }, { tags: ["code"] }];
  expect(await api.list("Book", { find, limit: 2 })).toEqual([
    { id: 1, chapters: [{ number: 3 }, { number: 2 }], tags: [{ code: "a" }, { code: "b" }] },
    { id: 2, chapters: [{ number: 1 }], tags: [{ code: "a" }] },
  ]);
});

test("a nested order holds under a deeper relation", async () => {
  const [{ books }] = await api.list("Author", {
    where: { id: 1 },
    find: [{ books: { orderBy: "-title", find: ["id", { chapters: { find: ["number"], offset: 1 } }] } }],
  });
  expect(books).toEqual([
    { id: 3, chapters: [] },
    { id: 1, chapters: [{ number: 2 }, { number: 3 }] },
  ]);
});

test("a relation's where trims children and keeps the parent; a count has any name", async () => {
  const name = `it's "thick"`;
  const find = [
    { books: { find: ["id"], where: { pages: { gt: 200 } } } },
    { [name]: { count: "books", where: { pages: { gte: 100 } } } },
  ];
  expect(await api.list("Author", { find })).toEqual([
    { books: [], [name]: 1 },
    { books: [{ id: 2 }], [name]: 1 },
    { books: [], [name]: 0 },
  ]);
});

test("the total is right on a page past the end", async () => {
  expect(await api.query("Book", { shape: "list", offset: 9, limit: 2, total: true })).toEqual({
    items: [],
    next: null,
    total: 4,
  });
});

test("a cursor holds when its row is deleted and earlier ones are added, and fits only its own order", async () => {
  await api.save("Tag", [{ code: "c" }, { code: "d" }]);
  const page = { shape: "list", limit: 3, find: ["code"] };
  const { next } = await api.query("Tag", page);
  await api.post("delete/Tag", { where: { code: "c" } });
  await api.save("Tag", { code: "aa" });
  expect(await api.query("Tag", { ...page, after: next })).toEqual({ items: [{ code: "d" }], next: null });
  expect(await api.refusal("query/Tag", { ...page, after: next, orderBy: "-code" })).toEqual([400, "invalid after"]);
});

test.each([
  [{ wehre: {} }, "unknown_field wehre", '"where"'],
  [{ find: ["titel"] }, "unknown_field find[0]", '"title"'],
  [{ find: [{ author: ["nam"] }] }, "unknown_field find[0].author[0]", '"name"'],
  [{ where: { id: { gtee: 1 } } }, "unknown_field where.id.gtee", '"gte"'],
  [{ where: { or: [] } }, "unknown_field where.or", '"$or"'],
  [{ where: { id: {} } }, "invalid where.id", "empty"],
  [{ where: { $or: [] } }, "invalid where.$or", "empty"],
  [{ where: { tags: {} } }, "invalid where.tags", "some"],
  [{ where: { id: { gt: null } } }, "invalid where.id.gt", "null"],
  [{ where: { id: [1] } }, "invalid where.id", "whole number"],
  [{ where: { id: { contains: "1" } } }, "invalid where.id.contains", "text"],
  [{ where: null }, "invalid where", "object"],
  [{ orderBy: "tags.code" }, "invalid orderBy", "to-one"],
  [{ limit: -1 }, "invalid limit", "whole number"],
  [{ total: true }, "invalid total", "list"],
  [{ shape: "list", after: "junk" }, "invalid after", "next"],
  [{ find: ["id", { id: { count: "tags" } }] }, "invalid find[1]", "twice"],
  [{ asOf: 1 }, "invalid asOf", "History is off"],
])("refuses %j", async (body, fault, hint) => {
  const { errors } = (await api.post("query/Book", body).expect(400)).body;
  expect(errors.map(({ code, path }) => `${code} ${path}`)).toEqual([fault]);
  expect(errors[0].message).toContain(hint);
});

test("a column that is not selected by default can be written, but never read or probed", async () => {
  const saved = await api.save("Author", { name: "S", password: "secret" });
  expect(saved).not.toHaveProperty("password");
  for (const body of [{ find: ["password"] }, { where: { password: "secret" } }, { orderBy: "password" }])
    await api.post("query/Author", body).expect(403);
});
