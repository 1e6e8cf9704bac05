import { dateReadings, readClock } from "../../../src/csv/dates";
import { numberReadings } from "../../../src/csv/numbers";
import { guard, unguard } from "../../../src/csv/text";

test.each([
  ["1,234.5", "1234.5", undefined],
  ["1.234,5", undefined, "1234.5"],
  ["1,234", "1234", "1.234"],
  ["0,234", undefined, "0.234"],
  ["1\u00a0234,50 €", undefined, "1234.50"],
  ["($12.50)", "-12.50", undefined],
  ["12,34,567.8", "1234567.8", undefined],
  ["1,23,4", undefined, undefined],
  ["-", undefined, undefined],
])("the number %s", (cell, point, comma) => expect(numberReadings(cell)).toEqual({ ".": point, ",": comma }));

test.each([
  ["1/2/2026", "2026-02-01", "2026-01-02"],
  ["13.02.2026 14:05", "2026-02-13T14:05:00", undefined],
  ["Monday, March 2nd, 2026 12:05 AM", "2026-03-02T00:05:00", "2026-03-02T00:05:00"],
  ["2026/3/2 10:00:00 +02:00", "2026-03-02T10:00:00+02:00", "2026-03-02T10:00:00+02:00"],
  ["1/2/26", undefined, undefined],
  ["30 Feb 2026", undefined, undefined],
  ["2026-03-02 10:00 EST", undefined, undefined],
])("the date %s", (cell, dmy, mdy) => expect(dateReadings(cell)).toEqual({ dmy, mdy }));

test("a time of day", () => expect(["1:05 pm", "13:05 pm"].map(readClock)).toEqual(["13:05:00", undefined]));

test.each(["=1", "'=1", "''@a", " +1", "\t", "'tis", "\\N", "'\\N", "'"])("%j is guarded and comes back", (text) => {
  expect(guard(text)).not.toMatch(/^\s*[=+\-@]/);
  expect(unguard(guard(text))).toBe(text);
});
