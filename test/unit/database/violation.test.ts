import { Violation } from "../../../src/database/violation";

const fields = ["id", "name", "full name", "user", "a+b"].map((column) => ({ column })) as never;

test.each([
  ["user.name, user.id", ["id", "name"]],
  ['"full name"', ["full name"]],
  ["length(nickname) > 0", []],
  ['"a+b" > 0', ["a+b"]],
])("%j names %j", (text, columns) => {
  expect(new Violation("unique", text).among(fields).map(({ column }) => column)).toEqual(columns);
});
