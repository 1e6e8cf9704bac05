import { parseTime, parseTimestamp } from "../../../src/model/time";

test.each([
  ["2024-02-29", "2024-02-29T00:00:00.000Z"],
  ["2026-03-10t10:00:00,5z", "2026-03-10T10:00:00.500Z"],
  ["2026-03-10 10:00:00.123999", "2026-03-10T10:00:00.123Z"],
  ["2026-01-01T00:00-0130", "2026-01-01T01:30:00.000Z"],
  ["2026-01-01 00:00:00+02", "2025-12-31T22:00:00.000Z"],
  ["2026-02-29", undefined],
  ["2026-03-10T24:00", undefined],
  ["2026-03-10T10:00+25:00", undefined],
  ["9999-12-31T23:00-02:00", undefined],
  ["0000-01-01", undefined],
  ["10 March 2026", undefined],
])("the timestamp %s is %s", (text, parsed) => expect(parseTimestamp(text)).toBe(parsed));

test.each([
  ["10:30", "10:30:00"],
  ["10:30:10.500", "10:30:10.5"],
  ["10:30:00.000", "10:30:00"],
  ["24:00", undefined],
])("the time %s is %s", (text, parsed) => expect(parseTime(text)).toBe(parsed));
