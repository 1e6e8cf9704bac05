import fc from "fast-check";
import { startApi, useApi } from "../../support/api";
import { anyQuery, anyWrite, runs } from "../../support/arbitraries";
import { orNull, some } from "../../support/arbitraries/values";
import { library } from "../../support/library";
import { clearSql, forum, typeNames } from "../../support/reference";

const history = { history: true };
const several = (arbitrary, count) => fc.array(arbitrary, { minLength: count, maxLength: count });
const latest = async (api) => (await api.get("/api/1/schema")).body.history.latest;

async function answersTo(api, queries) {
  const items = queries.map(([query, body]) => ({ query, body }));
  const { text } = await api.post("batch", items).expect(200);
  return JSON.parse(text, (name, value) => (name === "version" || name === "updatedAt" ? undefined : value));
}

/** Makes the writes, and gives those that changed something, each with what `look` saw before it. */
async function play(api, writes, look) {
  const made = [];
  let last = await latest(api);
  for (const write of writes) {
    const before = await look();
    const { status, headers } = await api.post(...write);
    expect([write, status < 500]).toEqual([write, true]);
    const tx = Number(headers["transaction-id"]);
    if (tx > last) made.push({ tx: (last = tx), before, write });
  }
  return made;
}

/** Undoes the writes, newest first, and then the undos. */
async function expectReversible(api, writes, look) {
  let made = await play(api, writes, look);
  for (let round = 0; round < 2; round++) {
    const undos = [];
    let now = await look();
    for (const { tx, before, write } of made.reverse()) {
      const { status, text, headers } = await api.post("undo", { tx });
      undos.push({ tx: Number(headers["transaction-id"]), before: now, write });
      now = await look();
      expect([round, write, status === 200 || text, now]).toEqual([round, write, true, before]);
    }
    made = undos;
  }
}

describe("a forum", () => {
  const api = useApi(forum, history);
  const everyRow = typeNames.map((type) => [type, { find: type === "Post" ? ["*", { labels: ["code"] }] : ["*"] }]);

  test("undoing any writes, newest first, restores every answer, and so does undoing the undos", () =>
    fc.assert(
      fc.asyncProperty(several(anyWrite, 12), several(anyQuery, 3), async (writes, queries) => {
        await api.sql(clearSql);
        await expectReversible(api, writes, () => answersTo(api, [...everyRow, ...queries]));
      }),
      runs(4),
    ));
});

const id = fc.integer({ min: 1, max: 3 });
const word = fc.constantFrom("a", "b", "c");
const list = (item, key) => fc.uniqueArray(item, { maxLength: 3, selector: (body) => body[key] });
const listOrAll = (item, key) =>
  fc.oneof(
    list(item, key),
    list(item, key).map(($replace) => ({ $replace })),
  );

/** Authors and books get their ids from the database, so these name the first few. */
const tag = some({ code: word }, { label: orNull(word) });
const bookFields = {
  pages: orNull(id),
  published: fc.boolean(),
  authorId: orNull(id),
  chapters: list(
    fc.oneof(some({ number: id }, { heading: word }), some({ number: id, $delete: fc.constant(true) }, {})),
    "number",
  ),
  reviews: fc.array(some({}, { stars: id }), { maxLength: 2 }),
  tags: listOrAll(tag, "code"),
};
const author = some(
  { id },
  { email: orNull(word), password: word, mentorId: orNull(id), profile: some({}, { bio: word }) },
);
const libraryWrite = fc.oneof(
  list(author, "id").map((body) => ["save/Author", body]),
  some({ name: word }, { email: word, books: fc.array(some({ title: word }, bookFields), { maxLength: 2 }) }).map(
    (body) => ["save/Author", body],
  ),
  list(some({ id }, { title: word, ...bookFields }), "id").map((body) => ["save/Book", body]),
  list(tag, "code").map((body) => ["save/Tag", body]),
  some({ id, stars: id }, { bookId: id }).map((body) => ["save/Review", body]),
  fc
    .tuple(fc.constantFrom("Author", "Book", "Review", "Review"), fc.array(id, { maxLength: 1 }), id)
    .map(([type, ids, one]) => [`delete/${type}`, { where: { id: { in: [one, ...ids] } } }]),
  word.map((code) => ["delete/Tag", { where: { code } }]),
);

describe("a library, with unique keys and soft deletes", () => {
  const api = useApi(library, history);
  const tables = ["writers", "profile", "book", "chapter", "tag", "review", "book_tags_tag"];

  /** Every table, with what no query shows. */
  async function stored() {
    const rows = await Promise.all(tables.map((table) => api.dataSource.query(`SELECT * FROM ${table}`)));
    const lasting = (name, value) =>
      name === "version" || name === "updatedAt" ? undefined : name === "deletedAt" ? !!value : value;
    return Object.fromEntries(
      tables.map((table, place) => [table, rows[place].map((row) => JSON.stringify(row, lasting)).sort()]),
    );
  }

  let start;
  beforeAll(async () => {
    const [tags, chapters, reviews] = [[{ code: "a" }, { code: "b" }], [{ number: 1 }], [{}]];
    await api.save(
      "Tag",
      tags.map(({ code }) => ({ code, label: code })),
    );
    await api.save(
      "Author",
      ["a", "b", "c"].map((name) => ({ name, email: name, books: [{ title: name, tags, chapters, reviews }] })),
    );
    await api.save(
      "Author",
      [1, 2, 3].map((id) => ({ id, mentorId: (id % 3) + 1 })),
    );
    start = await stored();
  });

  /** Each run leaves the library as it found it. */
  async function takeBackTo(point) {
    for (let tx = await latest(api); tx > point; tx--) await api.write("undo", { tx });
    expect(await stored()).toEqual(start);
  }

  test("undoing any writes, newest first, restores every row, and so does undoing the undos", () =>
    fc.assert(
      fc.asyncProperty(several(libraryWrite, 12), async (writes) => {
        const point = await latest(api);
        await expectReversible(api, writes, stored);
        await takeBackTo(point);
      }),
      runs(4),
    ));

  test("under any rules, an undo does only what they allow to rows that the caller may read", async () => {
    const types = ["Author", "Profile", "Book", "Chapter", "Tag", "Review"];
    const actions = ["read", "create", "update", "delete"];
    const rule = (name) => (user) => !user?.denied.includes(name);
    const rulesOf = (type) => Object.fromEntries(actions.map((action) => [action, rule(`${action} ${type}`)]));
    const rules = Object.fromEntries(types.map((type) => [type, rulesOf(type)]));
    rules.Book = {
      ...rules.Book,
      fields: { pages: { write: rule("write pages") }, tags: { write: rule("write tags") } },
    } as never;
    const auth = ({ headers }) => ({ sub: "1", denied: JSON.parse(headers.denied) });
    const guarded = await startApi(library, { ...history, rules, auth }, api.location);

    /** The rights that the changes after a point took, as the feed tells them. */
    async function rightsUsed(since) {
      const used = [];
      for (const type of types)
        for (const { op, before, after } of (await api.changes(type, { since })).changes) {
          used.push(`read ${type}`, `${op} ${type}`);
          if (type !== "Book" || !after) continue;
          if ((before?.pages ?? null) !== after.pages) used.push("write pages");
          if (String(before?.tags ?? []) !== String(after.tags)) used.push("write tags");
        }
      return [...new Set(used)];
    }

    let refused = 0;
    await fc.assert(
      fc.asyncProperty(several(libraryWrite, 8), async (writes) => {
        for (const { tx, write } of (await play(api, writes, () => undefined)).reverse()) {
          const undo = await api.write("undo", { tx });
          const used = await rightsUsed(undo - 1);
          const redo = await api.write("undo", { tx: undo });
          for (const right of used) {
            const { status } = await guarded.with({ denied: JSON.stringify([right]) }).post("undo", { tx });
            expect([write, right, status === 403 || status === 409]).toEqual([write, right, true]);
            refused++;
          }
          expect(await latest(api)).toBe(redo);
          await guarded.with({ denied: "[]" }).write("undo", { tx });
        }
        expect(await stored()).toEqual(start);
      }),
      runs(3),
    );
    expect(refused).toBeGreaterThan(10);
  });
});
