import { fitsDouble, formatDecimal, parseDecimal, roundDecimal } from "../../../src/model/decimal";

test.each([
  ["1.5", "1.50"],
  ["-.05", "-0.05"],
  ["-0", "0.00"],
  ["007.1230", "7.123"],
  ["1e3", "1000.00"],
  ["1.5e-7", "0.00000015"],
])("%s at scale 2 is %s", (text, formatted) => expect(formatDecimal(parseDecimal(text), 2)).toBe(formatted));

test.each(["", ".", "1,5", "0x10", "1e1000", " 1"])("%j is no decimal", (text) =>
  expect(parseDecimal(text)).toBeUndefined(),
);

test.each([
  ["1.005", "1.01"],
  ["-99.999", "-100.00"],
  ["-0.004", "0.00"],
])("%s rounds to %s", (text, rounded) => {
  expect(formatDecimal(roundDecimal(parseDecimal(text), 2), 2)).toBe(rounded);
});

test("a double holds 0.1, but not 20 digits", () => {
  expect(["0.1", "1234567890.1234567891"].map((text) => fitsDouble(parseDecimal(text)))).toEqual([true, false]);
});
