import { parseColumnType } from "../../../src/model/columnTypes";

test.each([
  ["NVARCHAR(40)", { kind: "text", length: 40 }],
  ["numeric(10, 2)", { kind: "decimal", precision: 10, scale: 2 }],
  ["timestamp(3) with time zone", { kind: "timestamp" }],
  ["smallint", { kind: "integer", bits: 16 }],
  ["UNSIGNED BIG INT", { kind: "bigint" }],
  ["UNSIGNED INTEGER", { kind: "integer", bits: 32 }],
  ["NUMBER(10,2)", { kind: "decimal", precision: 10, scale: 2 }],
  ["point", { kind: "other" }],
  ["", { kind: "any" }],
])("%j", (declared, type) => expect(parseColumnType(declared, false)).toEqual(type));
