import type { FieldSchema, MembersSchema, RelationSchema, TypeSchema } from "../model/schema";

export type JsonSchema = Record<string, unknown>;

/** Refers to one of a type's schemas: its row, or else `Save`, `Where` and so on. */
export type Refer = (type: string, part?: string) => JsonSchema;

export const object = (properties: Record<string, unknown>, required: readonly string[] = []): JsonSchema => ({
  type: "object",
  properties,
  ...(required.length > 0 && { required }),
  additionalProperties: false,
});

export const arrayOf = (items: unknown): JsonSchema => ({ type: "array", items });
export const mapOf = (values: unknown): JsonSchema => ({ type: "object", additionalProperties: values });
export const anyOf = (...choices: unknown[]): JsonSchema => ({ anyOf: choices });

export const [text, flag, nothing] = [{ type: "string" }, { type: "boolean" }, { type: "null" }];
export const count = { type: "integer", minimum: 0 };
export const point = {
  type: ["integer", "string"],
  description: "A write's number, an ISO 8601 time or a cursor of the change feed",
};

const shown: Partial<Record<FieldSchema["type"], JsonSchema>> = {
  integer: { type: "integer" },
  float: { type: "number" },
  bigint: { type: "string", pattern: "^-?\\d+$" },
  boolean: flag,
  timestamp: { type: "string", format: "date-time" },
  date: { type: "string", format: "date" },
  uuid: { type: "string", format: "uuid" },
  binary: { type: "string", contentEncoding: "base64" },
  list: arrayOf(text),
  any: { type: ["string", "number"] },
  json: {},
  custom: {},
};

/** More spellings are taken in than go out. */
const taken: typeof shown = {
  ...shown,
  integer: { type: ["integer", "string"] },
  float: { type: ["number", "string"] },
  bigint: { type: ["string", "integer"] },
  decimal: { type: ["string", "number"] },
  timestamp: { type: "string", description: "ISO 8601; with no offset it is UTC" },
};

function valueOf({ type, choices, array }: FieldSchema, spellings: typeof shown, nullable: boolean): JsonSchema {
  const scalar = choices ? { enum: choices } : (spellings[type] ?? text);
  const value = array ? arrayOf(anyOf(scalar, nothing)) : scalar;
  return nullable ? anyOf(value, nothing) : value;
}

interface Mapping {
  field(field: FieldSchema): JsonSchema | false;
  relation(relation: RelationSchema): JsonSchema | false;
  embedded(inner: Record<string, JsonSchema>, members: MembersSchema): JsonSchema;
}

function properties(members: MembersSchema, mapping: Mapping): Record<string, JsonSchema> {
  const entries = [
    ...members.fields.map((field) => [field.name, mapping.field(field)]),
    ...members.embedded.map((inner) => [inner.name, mapping.embedded(properties(inner, mapping), inner)]),
    ...members.relations.map((relation) => [relation.name, mapping.relation(relation)]),
  ];
  return Object.fromEntries(entries.filter(([, schema]) => schema));
}

/** A row holds what `find` asked for, so nothing is required, and any other name is a count. */
function rowOf(type: TypeSchema, refer: Refer): JsonSchema {
  const withCounts = (inner: Record<string, JsonSchema>): JsonSchema => ({
    ...object(inner),
    additionalProperties: count,
  });
  return withCounts(
    properties(type, {
      field: (field) => field.readable && valueOf(field, shown, field.nullable),
      relation: ({ readable, many, target }) =>
        readable && (many ? anyOf(mapOf(refer(target)), arrayOf(refer(target))) : anyOf(refer(target), nothing)),
      embedded: withCounts,
    }),
  );
}

/** One side of a change: a row's own fields, and the ids that it is linked to. */
const sideOf = (type: TypeSchema): JsonSchema =>
  object(
    properties(type, {
      field: (field) => field.readable && valueOf(field, shown, field.nullable),
      relation: ({ kind }) => kind === "manyToMany" && arrayOf({}),
      embedded: (inner) => object(inner),
    }),
  );

function saveOf(type: TypeSchema, refer: Refer): JsonSchema {
  const members = properties(type, {
    field: (field) => valueOf(field, taken, field.nullable || field.generated),
    relation({ many, target }) {
      const child = refer(target, "Save");
      return many ? anyOf(arrayOf(child), object({ $replace: arrayOf(child) }, ["$replace"])) : anyOf(child, nothing);
    },
    embedded: (inner) => anyOf(object(inner), nothing),
  });
  const required = type.fields.filter((field) => field.required).map(({ name }) => name);
  const keywords = {
    $match: arrayOf(text),
    $if: refer(type.name, "Where"),
    $delete: flag,
    $unlink: flag,
    $find: refer(type.name, "Find"),
    $shape: { enum: ["map", "list"] },
  };
  return {
    ...object({ ...members, ...keywords }),
    ...(required.length > 0 && { description: `A new row needs: ${required.join(", ")}` }),
  };
}

function comparisonOf(field: FieldSchema): JsonSchema {
  const value = valueOf(field, taken, true);
  const operators = [
    ...["eq", "ne", "gt", "gte", "lt", "lte"].map((name) => [name, value]),
    ["in", arrayOf(value)],
    ["notIn", arrayOf(value)],
  ];
  const searches = ["contains", "startsWith", "endsWith"].map((name) => [name, text]);
  return anyOf(value, { ...object(Object.fromEntries([...operators, ...searches])), minProperties: 1 });
}

function whereOf(type: TypeSchema, refer: Refer): JsonSchema {
  const self = refer(type.name, "Where");
  const members = properties(type, {
    field: (field) => field.readable && comparisonOf(field),
    relation({ readable, many, target }) {
      const where = refer(target, "Where");
      return (
        readable &&
        (many ? { ...object({ some: where, none: where, every: where }), minProperties: 1 } : anyOf(where, nothing))
      );
    },
    embedded: (inner) => object(inner),
  });
  return object({
    ...members,
    $and: { ...arrayOf(self), minItems: 1 },
    $or: { ...arrayOf(self), minItems: 1 },
    $not: self,
  });
}

export const selectionOf = (name: string, refer: Refer): Record<string, unknown> => ({
  find: refer(name, "Find"),
  where: refer(name, "Where"),
  orderBy: anyOf(text, arrayOf(text)),
  limit: count,
  offset: count,
});

function findOf(members: MembersSchema, refer: Refer): JsonSchema {
  const readable = [...members.fields, ...members.relations].filter((member) => member.readable);
  const names = ["*", ...[...readable, ...members.embedded].map(({ name }) => name)];
  const nested = properties(members, {
    field: () => false,
    relation: ({ readable, target }) => readable && anyOf(refer(target, "Find"), object(selectionOf(target, refer))),
    embedded: (_, inner) => findOf(inner, refer),
  });
  const counting = object({ count: text, where: { type: "object" } }, ["count"]);
  return arrayOf(anyOf({ enum: [...new Set(names)] }, { ...object(nested), additionalProperties: counting }));
}

/** A type's schemas, by the part of their name that follows the type's. */
export const schemasOf = (type: TypeSchema, refer: Refer): Record<string, JsonSchema> => ({
  "": rowOf(type, refer),
  Save: saveOf(type, refer),
  Where: whereOf(type, refer),
  Find: findOf(type, refer),
  ...(type.history && { Version: sideOf(type) }),
});
