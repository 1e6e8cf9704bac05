import type { FieldSchema, TypeSchema } from "../model/schema";
import { anyOf, arrayOf, flag, type JsonSchema, mapOf, nothing, object, type Refer, text } from "./jsonSchema";
import { properties, shown, taken, valueOf } from "./members";
import { findOf, whereOf } from "./queries";
import { shared } from "./shared";

/** A row holds what `find` asked for, so nothing is required, and any other name is a measure. */
function rowOf(type: TypeSchema, refer: Refer): JsonSchema {
  const withComputed = (inner: Record<string, JsonSchema>): JsonSchema => ({
    ...object(inner),
    additionalProperties: shared("computed"),
  });
  return withComputed(
    properties(type, {
      field: (field) => field.readable && valueOf(field, shown, field.nullable),
      relation: ({ readable, many, target }) =>
        readable &&
        (many
          ? anyOf(mapOf(refer(target)), arrayOf(refer(target)), arrayOf(shared("group")))
          : anyOf(refer(target), nothing)),
      embedded: withComputed,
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

function writtenOf(field: FieldSchema): JsonSchema {
  const value = valueOf(field, taken, field.nullable || field.generated);
  const isNumber = ["integer", "float", "bigint", "decimal"].includes(field.type) && !field.array;
  return isNumber ? anyOf(value, shared("add")) : value;
}

/** The `set` of an update. */
function setOf(type: TypeSchema): JsonSchema {
  const members = properties(type, {
    field: (field) => !type.key.includes(field.name) && writtenOf(field),
    relation: ({ kind }) =>
      kind === "belongsTo" && anyOf({ type: "object", description: "Only the row's key" }, nothing),
    embedded: (inner) => anyOf(object(inner), nothing),
  });
  return { ...object(members), minProperties: 1 };
}

function saveOf(type: TypeSchema, refer: Refer): JsonSchema {
  const members = properties(type, {
    field: writtenOf,
    relation({ many, target }) {
      const child = refer(target, "Save");
      const children = [arrayOf(child), mapOf(child)];
      return many ? anyOf(...children, object({ $replace: anyOf(...children) }, ["$replace"])) : anyOf(child, nothing);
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

/** A type's schemas, by the part of their name that follows the type's. */
export const schemasOf = (type: TypeSchema, refer: Refer): Record<string, JsonSchema> => ({
  "": rowOf(type, refer),
  Save: saveOf(type, refer),
  Set: setOf(type),
  Where: whereOf(type, refer),
  Find: findOf(type, refer),
  ...(type.history && { Version: sideOf(type) }),
});
