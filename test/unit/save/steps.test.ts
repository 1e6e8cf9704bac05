import { inWaves } from "../../../src/save/graph/objects";
import { parseSave } from "../../../src/save/parseSave";
import { transferFromJson } from "../../../src/save/transferFromJson";
import { requestFor } from "../../support/model";

const parse = async (body) => parseSave(await requestFor("Book", body));

/** As getDatabaseObject would leave the state, had it found these rows. */
const found = (state, rows) => ({
  ...state,
  objects: state.objects.map((object, index) => ({
    ...object,
    first: index,
    stored: rows[index],
    lookup: rows[index] ? "found" : "none",
  })),
});

test("a body becomes a flat list, written in waves: targets, then rows, then children", async () => {
  const { objects } = await parse([{ reviews: [{}], author: { mentor: {} } }, { reviews: [{}] }]);
  expect(inWaves(objects).map((wave) => wave.map(({ path }) => path))).toEqual([
    ["[0].author.mentor"],
    ["[0].author"],
    ["[0]", "[1]"],
    ["[0].reviews[0]", "[1].reviews[0]"],
  ]);
});

test("transferFromJson converts values, and tells what would change", async () => {
  const [book] = (
    await transferFromJson(
      found(await parse({ id: "1", title: "Same", price: 2 }), [{ id: 1, title: "Same", price: "1.00" }]),
    )
  ).objects;
  expect([book.action, book.changed.map(({ name }) => name), { ...book.values }]).toEqual([
    "update",
    ["price"],
    { id: 1, title: "Same", price: "2.00" },
  ]);
});

test("a parent that only gains children is kept, and lends them its key", async () => {
  const [book, chapter] = (
    await transferFromJson(found(await parse({ id: 1, chapters: [{ number: 2 }] }), [{ id: 1 }]))
  ).objects;
  expect([book.action, chapter.action, { ...chapter.values }]).toEqual(["keep", "create", { bookId: 1, number: 2 }]);
});
