import { canonicalJson } from "../../../src/json/print";

test("equal values have equal canonical text", () => {
  expect(canonicalJson({ b: [{ d: 1, c: null }], a: "x" })).toBe('{"a":"x","b":[{"c":null,"d":1}]}');
});
