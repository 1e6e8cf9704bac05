// The parts of the language that are the same for every type.

import {
  anyObject,
  anyOf,
  arrayOf,
  count,
  flag,
  type JsonSchema,
  nothing,
  object,
  orNull,
  point,
  text,
} from "./jsonSchema";
import { pointTo } from "./components";

/** These names start with a small letter, so none is that of a type's schema. */
type Name =
  | "path"
  | "add"
  | "link"
  | "field"
  | "orderBy"
  | "groupBy"
  | "having"
  | "measure"
  | "computed"
  | "group"
  | "selection"
  | "paging"
  | "pastPaging"
  | "change"
  | "changes"
  | "point"
  | "csv"
  | "untyped";

export const shared = (name: Name): JsonSchema => pointTo("schemas", name);

const path = shared("path");
const oneOrMore = (item: unknown): JsonSchema => anyOf(item, arrayOf(item));

/** An object with a path under one of these keys. */
const pathUnder = (keys: readonly string[], rest: Record<string, unknown>): JsonSchema[] =>
  keys.map((key) => object({ [key]: path, ...rest }, [key]));

const sortKey = object(
  {
    by: text,
    descending: flag,
    nulls: { enum: ["first", "last"] },
    collate: { enum: ["codePoint", "database", "human"] },
  },
  ["by"],
);

const periods = pathUnder(["hour", "day", "week", "month", "quarter", "year"], {
  zone: { ...text, description: "UTC, or an IANA name such as Europe/Oslo" },
});

const measures = pathUnder(["count", "sum", "avg", "min", "max", "countDistinct"], {
  where: { ...anyObject, description: "Trims the rows that the last to-many leads to, or else the group's rows" },
});

const snippet = arrayOf(object({ text, match: { const: true } }, ["text"]));

const fields = (properties: Record<string, unknown>, required?: readonly string[]): JsonSchema => ({
  type: "object",
  properties,
  required,
});

/**
 * Every value fits this, yet openapi-typescript makes it `never`, since it takes a key with a default to be present.
 * It marks the rare forms of an answer. As members of a union, they would make every field of the usual form unreadable.
 */
const untyped = {
  description: "Any value. It keeps a rare form of an answer out of generated TypeScript",
  allOf: [true, false].map((value) => ({ properties: { $never: { const: value, default: value } } })),
};

export const sharedSchemas: Record<Name, JsonSchema> = {
  path: { ...text, description: "Names joined by dots: across relations, through embedded objects and into JSON" },
  field: { ...object({ $field: path }, ["$field"]), description: "Another field of the row" },
  add: { ...object({ $add: { type: ["number", "string"] } }, ["$add"]), description: "Adds to the stored number" },
  link: orNull({ ...anyObject, description: "Only the row's key" }),
  orderBy: {
    ...oneOrMore(anyOf(text, sortKey)),
    description: "Paths, $rank, or the names of measures and of a group's keys. A leading - descends",
  },
  groupBy: oneOrMore(anyOf(path, { type: "object", minProperties: 1, additionalProperties: anyOf(path, ...periods) })),
  having: { ...anyObject, description: "A where over this level's measures and group keys, by their names" },
  measure: anyOf(...measures, object({ excerpt: text, length: count }, ["excerpt"]), object({ size: text }, ["size"])),
  computed: {
    ...anyOf({ type: ["number", "string", "boolean"] }, anyObject, snippet, nothing),
    description: "A measure's value, an excerpt, a size or a snippet",
  },
  group: {
    type: "object",
    allOf: [shared("untyped")],
    description: "A group's keys and then its measures, under the names that the query gave",
  },
  point,
  // For `$never`, see `options`.
  selection: fields({
    groupBy: shared("groupBy"),
    having: shared("having"),
    orderBy: shared("orderBy"),
    limit: count,
    offset: count,
    $never: false,
  }),
  paging: {
    ...fields({ shape: { enum: ["map", "list"] }, after: orNull(text), total: flag }),
    allOf: [shared("selection")],
  },
  pastPaging: { ...fields({ asOf: shared("point"), since: shared("point") }), allOf: [shared("paging")] },
  change: fields(
    {
      tx: count,
      at: { ...text, format: "date-time" },
      by: orNull(text),
      op: { enum: ["create", "update", "delete"] },
      id: {},
    },
    ["tx", "at", "by", "op", "id"],
  ),
  changes: fields({ next: text, more: flag }, ["next"]),
  csv: { ...text, allOf: [shared("untyped")], description: "The rows, if Accept asks for text/csv" },
  untyped,
};
