// The schemas of a field's values, and a walk over a type's members.

import type { FieldSchema, MembersSchema, RelationSchema } from "../model/schema";
import { arrayOf, flag, type JsonSchema, orNull, text } from "./jsonSchema";

export const shown: Partial<Record<FieldSchema["type"], JsonSchema>> = {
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
export const taken: typeof shown = {
  ...shown,
  integer: { type: ["integer", "string"] },
  float: { type: ["number", "string"] },
  bigint: { type: ["string", "integer"] },
  decimal: { type: ["string", "number"] },
  timestamp: { type: "string", description: "ISO 8601; with no offset it is UTC" },
};

export function valueOf({ type, choices, array }: FieldSchema, spellings: typeof shown, nullable: boolean): JsonSchema {
  const scalar = choices ? { enum: choices } : (spellings[type] ?? text);
  const value = array ? arrayOf(orNull(scalar)) : scalar;
  return nullable ? orNull(value) : value;
}

interface Mapping {
  field(field: FieldSchema): JsonSchema | false;
  relation(relation: RelationSchema): JsonSchema | false;
  embedded(inner: Record<string, JsonSchema>, members: MembersSchema): JsonSchema;
}

export function properties(members: MembersSchema, mapping: Mapping): Record<string, JsonSchema> {
  const entries = [
    ...members.fields.map((field) => [field.name, mapping.field(field)]),
    ...members.embedded.map((inner) => [inner.name, mapping.embedded(properties(inner, mapping), inner)]),
    ...members.relations.map((relation) => [relation.name, mapping.relation(relation)]),
  ];
  return Object.fromEntries(entries.filter(([, schema]) => schema));
}
