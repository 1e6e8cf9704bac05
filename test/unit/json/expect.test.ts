import { at, unknownName } from "../../../src/json/expect";

test.each([
  ["", "title", "title"],
  ["", 0, "[0]"],
  ["comments[1]", "comment", "comments[1].comment"],
  ["[1].body", "[0].id", "[1].body[0].id"],
  ["[1].body", "", "[1].body"],
])("the path %j and the key %j make %j", (path, key, joined) => expect(at(path, key)).toBe(joined));

test("the nearest name is suggested, whatever its case", () => {
  expect(unknownName("field", "TITEL", ["id", "title", "content"])).toBe(
    'Unknown field "TITEL". Did you mean "title"?',
  );
  expect(unknownName("type", "x".repeat(1_000), [])).toBe(`Unknown type "${"x".repeat(80)}…".`);
});
