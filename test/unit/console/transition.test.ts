import { asCurl } from "../../../src/console/snippets";
import { addressOf, newView, viewAt } from "../../../src/console/view";
import { after, answer, at, change, edit, library, opening, ready } from "./machine";

const withBook = (parts) => ({
  ...library,
  types: library.types.map((type) => (type.name === "Book" ? { ...type, ...parts } : type)),
});

describe("the query", () => {
  test("starts as a live first page, with the names of what each record links to", () => {
    const { body, effect } = after();
    expect(body).toMatchObject({ shape: "list", limit: 25 });
    expect(body.find).toEqual(
      expect.arrayContaining([
        "id",
        "title",
        { author: ["id", "name"] },
        { tags: { find: ["code", "label"], limit: 4 } },
      ]),
    );
    expect(effect("query").live).toBe(true);
  });

  test("is not live in the past, or without history", () => {
    expect(after(change({ asOf: 7 })).effect("query")).toMatchObject({ live: false, moment: { tx: 7 } });
    const { effect, body } = at("#type=Book&asOf=7", [], withBook({ history: false }));
    expect([effect("query").live, body.asOf]).toEqual([false, undefined]);
  });

  test("is built by ticking, to any depth", () => {
    const reshaped = { is: "ticked", path: ["tags"], reshape: true };
    expect(after(reshaped, { is: "ticked", path: ["tags", "label"] }).body.find).toContainEqual({
      tags: { find: ["code"], limit: 20 },
    });
  });

  test("searches the index if there is one, but not in the past", () => {
    const indexed = withBook({ search: ["title"] });
    expect(at("#type=Book&search=red+mu", [], indexed).body).toMatchObject({
      where: { $search: "red mu*" },
      orderBy: "-$rank",
    });
    expect(at("#type=Book&search=7&asOf=2", [], indexed).body.where.$or).toEqual([
      { title: { contains: "7" } },
      { "author.name": { contains: "7" } },
      { id: "7" },
    ]);
  });

  test("searches and filters inside embedded objects", () => {
    const filters = [{ name: "address.city", operator: "eq", text: "Oslo" }];
    const [search, filter] = at(addressOf({ type: "Author", search: "x", filters } as never)).body.where.$and;
    expect(search.$or).toContainEqual({ "address.city": { contains: "x" } });
    expect(filter).toEqual({ "address.city": { eq: "Oslo" } });
  });

  test.each([
    ["published", "eq", "false", { published: { eq: false } }],
    ["releasedAt", "gte", "2026-03-10T10:30", { releasedAt: { gte: "2026-03-10T10:30:00Z" } }],
    ["pages", "notNull", "", { $not: { pages: null } }],
    ["author", "ne", '{"id":2,"name":"A"}', { $not: { author: { id: 2 } } }],
    ["tags", "has", '{"code":"a","label":"A"}', { tags: { some: { code: "a" } } }],
    ["title", "contains", "", undefined],
  ])("has the filter %s %s %s", (name, operator, text, where) => {
    expect(after(change({ filters: [{ name, operator, text }] })).body.where).toEqual(where);
  });

  test.each([{ where: "{" }, { filters: [{ name: "nothing", operator: "eq", text: "1" }] }, { group: "nothing" }])(
    "is not sent for %j, which is shown as a fault",
    (parts) => {
      const { state, body } = after(change(parts));
      expect([state.workspace.result.is, body]).toEqual(["failed", undefined]);
    },
  );

  test("sorts up, then down, then not at all", () => {
    const click = { is: "sorted", by: "title" };
    expect([1, 2, 3].map((count) => after(...Array(count).fill(click)).body.orderBy)).toEqual([
      "title",
      "-title",
      undefined,
    ]);
  });

  test("groups a link by its key and its name, largest first", () => {
    expect(after(change({ group: "author", measure: "sum of pages" })).body).toMatchObject({
      groupBy: ["author.id", "author.name"],
      find: [{ sum: { sum: "pages" } }],
      orderBy: "-sum",
    });
  });

  test("ignores the late answer to an earlier one", () => {
    const late = { is: "answered", ticket: 1, answer: ready({ items: ["old"] }) };
    expect(after({ is: "ran" }, answer({ items: ["new"] }), late).state.workspace.result.value.answer.items).toEqual([
      "new",
    ]);
  });

  test("keeps its cursors, until what is asked changes", () => {
    const onward = [answer({ items: [], next: "c1" }), { is: "paged", by: 1 }];
    expect(after(...onward).body.after).toBe("c1");
    expect(after(...onward, ...opening()).state.workspace.view.cursors).toEqual(["c1"]);
    expect(after(...onward, { is: "paged", by: -1 }).body).not.toHaveProperty("after");
    expect(after(...onward, change({ asOf: 7 })).body).not.toHaveProperty("after");
  });

  test("is exported whole, with ids in place of names", () => {
    const { body } = after(answer({ items: [], next: "c1" }), { is: "paged", by: 1 }, { is: "exportAsked" });
    expect(body).toEqual({ find: ["id", "title", "pages", "published", "releasedAt", "price", "version", "authorId"] });
  });

  test("lets go of its connection while the tab is hidden", () => {
    const hide = { is: "visibilityChanged", visible: false };
    expect(after(hide).effects).toEqual([{ is: "stop" }]);
    expect(after(hide, { ...hide, visible: true }).effect("query").live).toBe(true);
  });
});

describe("the address", () => {
  test("holds the whole view", () => {
    const view = {
      ...newView("A & b#"),
      search: "50% é",
      filters: [{ name: "a", operator: "eq" as const, text: "=" }],
      limit: 100,
      columns: { a: { b: true as const } },
      typed: "",
      cursors: ["c"],
      asOf: 0,
      record: { a: 1, b: "x" },
    };
    expect(viewAt(addressOf(view))).toEqual(view);
  });

  test("is read without the parts that have the wrong shape", () => {
    expect(viewAt('#type=Book&tab=x&filters=[1]&limit=-1&columns={"a":2}&cursors={&asOf="1"&record=[]')).toEqual(
      newView("Book"),
    );
  });

  test("gets one step for a search, however many keys are typed", () => {
    const [a, b] = [change({ search: "a" }, true), change({ search: "ab" }, true)];
    expect([after(a), after(a, b)].map(({ effect }) => effect("address").replace)).toEqual([false, true]);
  });

  test("of a type that needs a token is kept until one is given", () => {
    const some = {
      ...library,
      types: library.types.filter(({ name }) => name === "Tag").map((type) => ({ ...type, relations: [] })),
    };
    const events = [
      { is: "tokenSet", token: "t" },
      { is: "schemaLoaded", schema: ready(library) },
    ];
    expect(at("#type=Book&search=a", events, some).state.workspace.view).toMatchObject({ type: "Book", search: "a" });
  });

  test("is put back, and the user asked, when Back would lose an edit", () => {
    const leaving = [...opening(), edit("", "title", "x"), { is: "navigated", address: "#type=Tag" }];
    expect(viewAt(after(...leaving).effect("address").address).record).toEqual({ id: 1 });
    expect(after(...leaving, { is: "dialogClosed" }).state.dialog).toMatchObject({
      leaving: undefined,
      form: { edits: { title: "x" } },
    });
    const { state } = after(...leaving, { is: "discarded" });
    expect([state.dialog, state.workspace.view.type]).toEqual([undefined, "Tag"]);
  });
});

test("the feed starts a little way back, and keeps the newest hundred", () => {
  const chosen = change({ tab: "changes" });
  expect(after(chosen).effect("watch")).toEqual({ is: "watch", type: "Book", since: 10 });
  const arrivals = Array.from({ length: 101 }, (_, tx) => ({ tx, type: "Book" }));
  const feed = after(chosen, { is: "changesArrived", changes: arrivals }).state.workspace.feed.value;
  expect([feed.length, feed[0].tx]).toEqual([100, 100]);
});

test("a new token drops all that was loaded under the old one", () => {
  const { token, schema, workspace, dialog } = after(...opening(), { is: "tokenSet", token: " Bearer abc " }).state;
  expect([token, schema, workspace, dialog]).toEqual(["abc", { is: "loading" }, undefined, undefined]);
});

test("a curl line quotes for the shell, and leaves the token out", () => {
  expect(asCurl("http://x", true, { verb: "save", type: "A b", body: { t: "it's" } })).toBe(
    `curl 'http://x/api/1/save/A%20b' -H "Authorization: Bearer $TOKEN" -d '{"t":"it'\\''s"}'`,
  );
});
