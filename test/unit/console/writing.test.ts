import { newView, openRecord } from "../../../src/console/view";
import { after, answer, book, change, edit, opening, ready } from "./machine";

const bookOne = openRecord({ ...newView("Book"), record: { id: 1 } });
const submit = { is: "submitted" };
const saved = { is: "written", write: { verb: "save" }, answer: {}, tx: 31 };
const faults = [{ code: "invalid", path: "title", message: "No" }];

test("a save holds the key, the version and only what was changed", () => {
  const { body, state } = after(
    ...opening(),
    edit("", "pages", "12"),
    edit("", "price", ""),
    edit("", "author", '{"id":2,"name":"A"}'),
    edit("reviews/1", "stars", "4"),
    { is: "childToggled", id: "tags/0" },
    ...[1, 2].map(() => ({ is: "childLinked", relation: "tags", row: { code: "b", label: "B" } })),
    { is: "childAdded", relation: "chapters" },
    edit("chapters/0", "number", "1"),
    submit,
  );
  expect(body).toEqual({
    id: 1,
    version: 3,
    pages: "12",
    price: null,
    author: { id: 2 },
    reviews: [{ id: 6, stars: "4" }],
    tags: [{ code: "a", $unlink: true }, { code: "b" }],
    chapters: [{ number: "1" }],
  });
  expect(state.dialog.paths["reviews/1"]).toBe("reviews[0]");
});

test("a write is sent once, and a refusal returns to editing with its faults", () => {
  expect(after(...opening(), submit, submit).effects).toEqual([]);
  expect(after(...opening(), submit, { is: "writeFailed", faults }).state.dialog).toMatchObject({
    sending: false,
    faults,
  });
});

test("a write closes its form, offers its undo and loads the table again", () => {
  const { state, effect } = after(...opening(), edit("", "title", "x"), submit, saved);
  expect([state.dialog, state.notice, effect("address").address]).toEqual([
    undefined,
    { text: "Saved", undo: 31 },
    "#type=Book",
  ]);
  expect(effect("query")).toBeDefined();
});

test("the late answer to a write leaves another form alone", () => {
  const later = [...opening(), submit, { is: "dialogClosed" }, change({ record: "new" }), edit("", "title", "x")];
  expect(after(...later, saved).state.dialog.form.edits).toEqual({ title: "x" });
  expect(after(...later, { is: "writeFailed", faults }).state).toMatchObject({
    dialog: { faults: [] },
    notice: { failed: true },
  });
});

test("a delete has to be asked for twice in a row", () => {
  const ask = { is: "deleteAsked" };
  expect(after(...opening(), ask, edit("", "title", "x"), ask).effects).toEqual([]);
  expect(after(...opening(), ask, ask).body).toEqual({ where: { id: 1 } });
});

test("deleting many takes only the ticked rows that are still on the screen", () => {
  const ticked = [
    answer({ items: [{ id: 1 }, { id: 2 }, { id: 3 }] }),
    { is: "selected", ids: ['{"id":1}', '{"id":2}'], on: true },
  ];
  const confirmed = [{ is: "deleteManyAsked" }, { is: "deleteManyConfirmed" }];
  expect(after(...ticked, answer({ items: [{ id: 2 }, { id: 3 }] }), ...confirmed).body).toEqual({
    where: { $or: [{ id: 2 }] },
  });
  expect(after(...ticked, change({ search: "a" }), ...confirmed).effects).toEqual([]);
});

test("an undo from a timeline loads the record again, and waits while it has edits", () => {
  const undo = { is: "undoAsked", tx: 9 };
  const undone = { is: "written", write: { verb: "undo", tx: 9 }, answer: { created: 0, updated: 1 }, tx: 31 };
  const { state, effect } = after(...opening(), undo, undone);
  expect([state.notice.text, effect("loadRecord").key]).toEqual(["Undid write 9 · 1 updated", { id: 1 }]);
  expect(after(...opening(), edit("", "title", "x"), undo).effects).toEqual([]);
});

test("more children join those that have been edited", () => {
  const reviews = Array.from({ length: 25 }, (_, id) => ({ id, stars: 1 }));
  const first = [...opening({ ...book, reviews: reviews.slice(0, 20) }), edit("reviews/3", "stars", "5")];
  expect(after(...first).state.dialog.unfinished).toEqual(["reviews"]);
  const { form, unfinished } = after(...first, {
    is: "childrenLoaded",
    of: bookOne,
    relation: "reviews",
    rows: ready([{ reviews }]),
  }).state.dialog;
  expect([form.children.reviews.length, form.children.reviews[3].edits, unfinished]).toEqual([25, { stars: "5" }, []]);
});

test("children that come late do not join another record", () => {
  const late = { is: "childrenLoaded", of: bookOne, relation: "reviews", rows: ready([book]) };
  expect(after(...opening(), change({ record: "new" }), late).state.dialog.form.children.reviews).toEqual([]);
});

test("a picker searches names, and ignores the answer to what was typed before", () => {
  const typed = (text) => ({ is: "pickerSearched", id: "p", type: "Author", text });
  expect(after(typed("an")).body).toMatchObject({
    find: ["id", "name"],
    where: { $or: [{ name: { contains: "an" } }] },
  });
  const late = { is: "optionsLoaded", id: "p", text: "a", options: ready([{ id: 1 }]) };
  expect(after(typed("a"), typed("an"), late).state.picker.options).toEqual({ is: "loading" });
});
