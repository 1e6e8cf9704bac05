// A type's `where` and `find`.

import type { FieldSchema, MembersSchema, RelationSchema, TypeSchema } from "../model/schema";
import { anyOf, arrayOf, count, type JsonSchema, mapOf, nothing, object, type Refer, text } from "./jsonSchema";
import { properties, taken, valueOf } from "./members";
import { shared } from "./shared";

const each = (names: readonly string[], schema: unknown): Record<string, unknown> =>
  Object.fromEntries(names.map((name) => [name, schema]));

/** What `has` can look for in a field, if that can be an array. */
function itemOf(field: FieldSchema): JsonSchema | undefined {
  if (field.array) return valueOf({ ...field, array: false }, taken, true);
  if (field.type === "list") return text;
  return field.type === "json" || field.type === "custom" ? {} : undefined;
}

function comparisonOf(field: FieldSchema): JsonSchema {
  const value = valueOf(field, taken, true);
  const item = itemOf(field);
  const operators = {
    ...each(["eq", "ne", "gt", "gte", "lt", "lte"], anyOf(value, shared("field"))),
    ...each(["in", "notIn"], arrayOf(value)),
    ...each(["contains", "startsWith", "endsWith", "ieq"], text),
    ...(item && { has: item, ...each(["hasAny", "hasAll"], arrayOf(item)) }),
  };
  return anyOf(value, { ...object(operators), minProperties: 1 });
}

/** A cyclic model has no end of paths, so the schema knows only the names that one can start with. */
function dottedKeys({ fields, relations, embedded }: MembersSchema): JsonSchema {
  const json = fields.filter(({ type, readable }) => readable && (type === "json" || type === "custom"));
  const starts = [...json, ...embedded, ...relations.filter(({ many, readable }) => readable && !many)];
  const names = starts.map(({ name }) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const condition = { description: "A condition on what the dotted path ends in" };
  return names.length > 0 ? { patternProperties: { [`^(${names.join("|")})\\.`]: condition } } : {};
}

export function whereOf(type: TypeSchema, refer: Refer): JsonSchema {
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
    embedded: (inner, own) => ({ ...object(inner), ...dottedKeys(own) }),
  });
  const loops = type.relations.filter(({ readable, target }) => readable && target === type.name);
  const via = { enum: loops.map(({ name }) => name) };
  const keywords = {
    ...each(["$and", "$or"], { ...arrayOf(self), minItems: 1 }),
    $not: self,
    ...(type.search && { $search: { ...text, description: `Words to find in ${type.search.join(", ")}` } }),
    ...(loops.length > 0 && { $reaches: object({ via, where: self }, ["via", "where"]) }),
  };
  return { ...object({ ...members, ...keywords }), ...dottedKeys(type) };
}

export const selectionOf = (name: string, refer: Refer): Record<string, unknown> => ({
  find: refer(name, "Find"),
  where: refer(name, "Where"),
  groupBy: shared("groupBy"),
  having: shared("having"),
  orderBy: shared("orderBy"),
  limit: count,
  offset: count,
});

const recurse = {
  ...anyOf({ const: true }, { ...count, minimum: 1 }),
  description: "Follows the relation until it ends, or for this many levels",
};

function optionsOf(from: string, { target, many }: RelationSchema, refer: Refer): JsonSchema {
  const selection = selectionOf(target, refer);
  const { find, where, having } = selection;
  return object({ ...(many ? selection : { find, where, having }), ...(target === from && { recurse }) });
}

/** `members` are those of the type, or of an object embedded in it. */
export function findOf(type: TypeSchema, refer: Refer, members: MembersSchema = type): JsonSchema {
  const readable = [...members.fields, ...members.relations].filter((member) => member.readable);
  const names = ["*", ...[...readable, ...members.embedded].map(({ name }) => name)];
  const nested = properties(members, {
    field: () => false,
    relation: (relation) =>
      relation.readable && anyOf(refer(relation.target, "Find"), optionsOf(type.name, relation, refer)),
    embedded: (_, inner) => findOf(type, refer, inner),
  });
  // A measure may take any name, even a relation's.
  const snippet = type.search && object({ snippet: { enum: type.search } }, ["snippet"]);
  const computed = snippet ? anyOf(shared("measure"), snippet) : shared("measure");
  return arrayOf(
    anyOf({ enum: [...new Set(names)] }, { ...object(nested), additionalProperties: computed }, mapOf(computed)),
  );
}
