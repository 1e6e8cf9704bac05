import { decodeText, parseJson } from "../../../src/json/parse";
import { exactJson } from "../../../src/json/print";

test.each([
  ['{\n  "a": 1,\n}', "line 3, column 1"],
  ['{\n  "padding": "long enough", "a": oops, "more": "padding"}', "line 2, column 34"],
  ["[x]", "line 1, column 2"],
  ['{"a":\n[1,', "line 2, column 4"],
])("a text too long for JSON5 still gets its position: %j", (text, position) => {
  expect(() => parseJson(text, 1)).toThrow(position);
});

test("a byte-order mark outranks a declared charset, and bad bytes are never replaced", () => {
  expect(decodeText(Buffer.from("\ufeffé"), "iso-8859-1")).toBe("é");
  expect(() => decodeText(Buffer.from([0xff, 0xfe, 0x00, 0xd8]))).toThrow("not valid utf-16le");
  expect(() => decodeText(Buffer.from("{}"), "klingon")).toThrow("not supported");
});

test.each(["// it's\n", "// it's\u2028", "/* it's */", String.raw`"\\", 'a\'//',`])(
  "a long number keeps its digits after a comment or a string: %j",
  (before) => {
    expect(exactJson(parseJson(`[${before}12345678901234567891]`, Infinity))).toContain("12345678901234567891]");
  },
);
