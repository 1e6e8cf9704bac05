import Sqlite from "better-sqlite3";
import { concat, identifier, joinAll, literal } from "../../../src/database/sql";

const evaluate = (sql) => new Sqlite(":memory:").prepare(`SELECT ${sql}`).get();

test("quotes in names and literals stay inside them", () => {
  expect(evaluate(`${literal("it's")} AS ${identifier('a "b"')}`)).toEqual({ 'a "b"': "it's" });
});

test("lists longer than a call or an expression may be are split", () => {
  const digits = Array.from({ length: 3_000 }, (_, index) => String(index % 10));
  expect(
    evaluate(`${concat(digits)} AS text, ${joinAll(digits, "OR")} AS some, ${joinAll(digits, "AND")} AS every`),
  ).toEqual({ text: digits.join(""), some: 1, every: 0 });
});
