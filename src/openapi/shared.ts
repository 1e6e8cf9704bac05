// The parts of the language that are the same for every type.

import { anyOf, arrayOf, flag, type JsonSchema, nothing, object, text } from "./jsonSchema";

/** These names start with a small letter, so none is that of a type's schema. */
type Name = "path" | "add" | "field" | "orderBy" | "groupBy" | "having" | "measure" | "computed" | "group";

export const shared = (name: Name): JsonSchema => ({ $ref: `#/components/schemas/${name}` });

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
  where: { type: "object", description: "Trims the rows that the last to-many leads to, or else the group's rows" },
});

const snippet = arrayOf(object({ text, match: { const: true } }, ["text"]));

export const sharedSchemas: Record<Name, JsonSchema> = {
  path: { ...text, description: "Names joined by dots: across relations, through embedded objects and into JSON" },
  field: { ...object({ $field: path }, ["$field"]), description: "Another field of the row" },
  add: { ...object({ $add: { type: ["number", "string"] } }, ["$add"]), description: "Adds to the stored number" },
  orderBy: {
    ...oneOrMore(anyOf(text, sortKey)),
    description: "Paths, $rank, or the names of measures and of a group's keys. A leading - descends",
  },
  groupBy: oneOrMore(anyOf(path, { type: "object", minProperties: 1, additionalProperties: anyOf(path, ...periods) })),
  having: { type: "object", description: "A where over this level's measures and group keys, by their names" },
  measure: anyOf(...measures),
  computed: {
    ...anyOf({ type: ["number", "string", "boolean", "object"] }, snippet, nothing),
    description: "A measure's value, or a snippet",
  },
  group: { type: "object", description: "A group's keys and then its measures, under the names that the query gave" },
};
