import type { FieldSchema, MembersSchema, TypeSchema } from "../model/schema";
import type { Components } from "./components";
import { anyOf, arrayOf, count, flag, type JsonSchema, mapOf, object, options, orNull, text } from "./jsonSchema";
import { properties, shown, taken, valueOf } from "./members";
import { findOf, whereOf } from "./queries";
import { shared } from "./shared";

const listOf = (row: JsonSchema): JsonSchema => arrayOf(anyOf(row, shared("group")));

/** A row holds what `find` asked for, so nothing is required, and any other name is a measure. */
function rowOf(type: TypeSchema, { refer }: Components): JsonSchema {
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
          ? refer(target, "Rows", () => anyOf(mapOf(refer(target)), listOf(refer(target))))
          : orNull(refer(target))),
      embedded: withComputed,
    }),
  );
}

/**
 * A page and a map are one object, so that generated types can read either without first telling them apart.
 * The second choice is for a map in which a row's key is `items`, `next` or `total`.
 */
export const answerOf = (row: JsonSchema): JsonSchema =>
  anyOf(
    { ...object({ items: listOf(row), next: orNull(text), total: count }), additionalProperties: row },
    { ...mapOf(row), allOf: [shared("untyped")] },
  );

export const hasLinks = ({ relations, embedded }: MembersSchema): boolean =>
  relations.some(({ kind }) => kind === "manyToMany") || embedded.some(hasLinks);

/** One side of a change: a row's own fields, and the ids that it is linked to. */
export const sideOf = (type: TypeSchema): JsonSchema =>
  object(
    properties(type, {
      field: (field) => field.readable && valueOf(field, shown, field.nullable),
      relation: ({ kind }) => kind === "manyToMany" && arrayOf({}),
      embedded: (inner) => object(inner),
    }),
  );

function writtenOf(field: FieldSchema, { share }: Components): JsonSchema {
  const nullable = field.nullable || field.generated;
  const isNumber = ["integer", "float", "bigint", "decimal"].includes(field.type) && !field.array;
  const value = (): JsonSchema => valueOf(field, taken, nullable);
  // Text and booleans are shorter to write out than to refer to.
  if (["text", "boolean"].includes(field.type)) return value();
  return share(nullable ? "saveOrNull" : "save", field, () => (isNumber ? anyOf(value(), shared("add")) : value()));
}

/** The `set` of an update. */
export function setOf(type: TypeSchema, components: Components): JsonSchema {
  const members = properties(type, {
    field: (field) => !type.key.includes(field.name) && writtenOf(field, components),
    relation: ({ kind }) => kind === "belongsTo" && shared("link"),
    embedded: (inner) => orNull(options(inner)),
  });
  return { ...options(members), minProperties: 1 };
}

function childrenOf(child: JsonSchema): JsonSchema {
  const children = [arrayOf(child), mapOf(child)];
  return anyOf(...children, object({ $replace: anyOf(...children) }, ["$replace"]));
}

function saveOf(type: TypeSchema, components: Components): JsonSchema {
  const { refer } = components;
  const members = properties(type, {
    field: (field) => writtenOf(field, components),
    relation({ many, target }) {
      const child = refer(target, "Save");
      return many ? refer(target, "SaveMany", () => childrenOf(child)) : orNull(child);
    },
    embedded: (inner) => orNull(options(inner)),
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
    ...options({ ...members, ...keywords }),
    ...(required.length > 0 && { description: `A new row needs: ${required.join(", ")}` }),
  };
}

/** The schemas that types may refer to in a cycle, and which therefore cannot be made on demand. */
export function defineSchemas(type: TypeSchema, components: Components): void {
  const parts = { "": rowOf, Save: saveOf, Where: whereOf, Find: findOf };
  for (const [part, build] of Object.entries(parts)) components.define(type.name, part, build(type, components));
}
