import fc from "fast-check";
import { columnsOf, relationsOf, typeNames } from "../reference/model";
import { small } from "./values";

/** JSON of any form. Its keys are mostly names that mean something, or it would never get past the first check. */
export const anyJson = fc.letrec((tie) => {
  const words = [
    "find",
    "where",
    "orderBy",
    "limit",
    "offset",
    "shape",
    "list",
    "after",
    "total",
    "asOf",
    "since",
    "count",
    "*",
    "in",
    "gt",
    "contains",
    "some",
    "every",
    ...[
      "groupBy",
      "having",
      "sum",
      "avg",
      "min",
      "countDistinct",
      "month",
      "zone",
      "by",
      "nulls",
      "collate",
      "recurse",
      "via",
      "has",
      "hasAll",
      "ieq",
      "meta.k",
      "boss.name",
      "posts.price",
    ],
  ];
  const keywords = [
    "$or",
    "$not",
    "$field",
    "$reaches",
    "$search",
    "$replace",
    "$match",
    "$if",
    "$find",
    "$shape",
    "$delete",
    "$unlink",
    "__proto__",
    "constructor",
    "save",
    "query",
    "body",
  ];
  const names = typeNames.flatMap((type) => [
    type,
    ...columnsOf(type).map(([name]) => name),
    ...relationsOf(type).map(({ name }) => name),
  ]);
  const word = fc.constantFrom(...words, ...keywords, ...names, ...names);
  return {
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(word, small, small, fc.jsonValue({ maxDepth: 0, stringUnit: "binary" })),
      tie("object"),
      fc.array(tie("value"), { maxLength: 3 }),
    ),
    object: fc.dictionary(word, tie("value"), { maxKeys: 3 }),
  };
}).value;

/** A valid body with one part of it, at any depth, swapped for arbitrary JSON. */
export const damaged = (valid) =>
  fc.tuple(valid, fc.nat(), anyJson).map(([[route, body], choice, junk]) => {
    let parts = 0;
    JSON.stringify(body, (_, value) => (parts++, value));
    let turn = 0;
    return [route, JSON.parse(JSON.stringify(body, (_, value) => (turn++ === choice % parts ? junk : value)))];
  });
