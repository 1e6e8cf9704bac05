import { asCurl } from "../../../src/console/snippets";
import { initialState, transition } from "../../../src/console/transition";
import { unrestricted } from "../../../src/language/request";
import { describe as describeModel } from "../../../src/service/describe";
import { libraryModel } from "../../support/model";

let schema;
beforeAll(async () => {
  const { types } = describeModel({ model: await libraryModel(), readOnly: false }, unrestricted);
  schema = { types: types.map((type) => ({ ...type, history: true })), history: { oldest: 0, latest: 30 } };
});

/** The state after these events on the Book page, and the effects of the last one. */
function after(...events) {
  const loaded = { is: "schemaLoaded", schema: { is: "ready", value: schema }, type: "Book" };
  const [state, ...effects] = [loaded, ...events].reduce(
    ([state], event) => transition(state, event),
    [initialState("")],
  );
  return { state, effects, body: effects.find(({ request }) => request)?.request.body };
}

const answer = (ticket, value) => ({ is: "answered", ticket, result: { is: "ready", value }, moment: [] });
const edit = (id, name, text) => ({ is: "edited", id, name, text });
const stored = {
  id: 1,
  title: "T",
  version: 3,
  reviews: [
    { id: 5, stars: 1 },
    { id: 6, stars: 2 },
  ],
  tags: [{ code: "a" }],
  chapters: [],
};
const opened = { is: "editorOpened", type: "Book", stored };

test("it starts by asking for the first page of a type's own fields", () => {
  expect(after().body).toMatchObject({ find: expect.arrayContaining(["id", "title"]), shape: "list", limit: 25 });
});

test("ticking builds the find, to any depth", () => {
  const paths = [["tags"], ["tags", "label"], ["author"], ["author"]];
  expect(after(...paths.map((path) => ({ is: "ticked", path }))).body.find.at(-1)).toEqual({
    tags: { find: ["code"], limit: 20 },
  });
});

test("a where that is not JSON is shown as a fault and sends no query", () => {
  const { state, body } = after({ is: "builderChanged", change: { where: "{" }, run: true });
  expect([state.workspace.result.is, body]).toEqual(["failed", undefined]);
});

test("the late answer to an earlier query is ignored", () => {
  expect(
    after({ is: "ran" }, answer(2, { items: ["new"] }), answer(1, { items: ["old"] })).state.workspace.result.value
      .items,
  ).toEqual(["new"]);
});

test("paging keeps its cursors, and going back in time starts again from the first page", () => {
  const onward = [answer(1, { items: [], next: "c1" }), { is: "paged", by: 1 }];
  expect(after(...onward).body.after).toBe("c1");
  expect(after(...onward, { is: "paged", by: -1 }).body).not.toHaveProperty("after");
  const { body, effects } = after(...onward, { is: "travelled", to: 7 });
  expect([body.asOf, body.after, effects[0].moment.tx]).toEqual([7, undefined, 7]);
});

test("a save holds the key, the version and only what was changed", () => {
  const events = [
    edit("", "pages", "12"),
    edit("", "price", ""),
    edit("reviews/1", "stars", "4"),
    { is: "childToggled", id: "tags/0" },
    { is: "childAdded", relation: "chapters" },
  ];
  const { body, state } = after(opened, ...events, edit("chapters/0", "number", "1"), { is: "submitted" });
  expect(body).toEqual({
    id: 1,
    version: 3,
    pages: "12",
    price: null,
    reviews: [{ id: 6, stars: "4" }],
    tags: [{ code: "a", $unlink: true }],
    chapters: [{ number: "1" }],
  });
  expect(state.dialog.paths["reviews/1"]).toBe("reviews[0]");
});

test("a write is sent once, and a refusal returns to editing with its faults", () => {
  const faults = [{ code: "invalid", path: "title", message: "No" }];
  expect(after(opened, { is: "submitted" }, { is: "submitted" }).effects).toEqual([]);
  expect(after(opened, { is: "submitted" }, { is: "writeFailed", faults }).state.dialog).toMatchObject({
    phase: "editing",
    faults,
  });
});

test("a delete has to be asked for twice in a row", () => {
  const ask = { is: "deleteAsked" };
  expect(after(opened, ask, edit("", "title", "x"), ask).effects).toEqual([]);
  expect(after(opened, ask, ask).body).toEqual({ where: { id: 1 } });
});

test("the feed starts a little way back, and keeps the newest hundred", () => {
  const chosen = { is: "tabChosen", tab: "changes" };
  expect(after(chosen).effects).toEqual([{ is: "watch", type: "Book", since: 10 }]);
  const feed = after(
    chosen,
    ...Array.from({ length: 101 }, (_, tx) => ({ is: "changeArrived", change: { tx, type: "Book" } })),
  ).state.workspace.feed.value;
  expect([feed.length, feed[0].tx]).toEqual([100, 100]);
});

test("a new token drops all that was loaded under the old one", () => {
  expect(after(opened, { is: "tokenSet", token: " Bearer abc " }).state).toEqual({
    token: "abc",
    schema: { is: "loading" },
    ticket: 2,
  });
});

test("a curl line quotes for the shell, and leaves the token out", () => {
  expect(asCurl("http://x", true, { verb: "save", type: "A b", body: { t: "it's" } })).toBe(
    `curl 'http://x/api/1/save/A%20b' -H "Authorization: Bearer $TOKEN" -d '{"t":"it'\\''s"}'`,
  );
});
