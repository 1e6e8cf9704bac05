// A type's `where` and `find`.

import type { FieldSchema, MembersSchema, RelationSchema, TypeSchema } from "../model/schema";
import type { Components } from "./components";
import { anyOf, arrayOf, count, extend, type JsonSchema, mapOf, object, options, orNull, text } from "./jsonSchema";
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
  return anyOf(value, { ...options(operators), minProperties: 1 });
}

const escape = (name: string): string => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/**
 * A cyclic model has no end of paths, so the schema knows only the names that one can start with.
 * Generators would turn `patternProperties` into a type that takes any key, so `propertyNames` says it.
 */
function withDottedKeys(known: Record<string, unknown>, { fields, relations, embedded }: MembersSchema): JsonSchema {
  const json = fields.filter(({ type, readable }) => readable && (type === "json" || type === "custom"));
  const starts = [...json, ...embedded, ...relations.filter(({ many, readable }) => readable && !many)];
  if (starts.length === 0) return options(known);
  const [names, steps] = [Object.keys(known), starts.map(({ name }) => name)].map((list) => list.map(escape).join("|"));
  return {
    ...options(known),
    additionalProperties: undefined,
    propertyNames: { pattern: `^(${names})$|^(${steps})\\.` },
  };
}

export function whereOf(type: TypeSchema, { refer, share }: Components): JsonSchema {
  const self = refer(type.name, "Where");
  const members = properties(type, {
    field: (field) => field.readable && share("where", field, () => comparisonOf(field)),
    relation({ readable, many, target }) {
      const where = refer(target, "Where");
      const quantified = (): JsonSchema => ({ ...options(each(["some", "none", "every"], where)), minProperties: 1 });
      return readable && (many ? refer(target, "WhereMany", quantified) : orNull(where));
    },
    embedded: withDottedKeys,
  });
  const loops = type.relations.filter(({ readable, target }) => readable && target === type.name);
  const via = { enum: loops.map(({ name }) => name) };
  const keywords = {
    ...each(["$and", "$or"], { ...arrayOf(self), minItems: 1 }),
    $not: self,
    ...(type.search && { $search: { ...text, description: `Words to find in ${type.search.join(", ")}` } }),
    ...(loops.length > 0 && { $reaches: object({ via, where: self }, ["via", "where"]) }),
  };
  return withDottedKeys({ ...members, ...keywords }, type);
}

export const queryOf = ({ name, history }: TypeSchema, { refer }: Components): JsonSchema =>
  extend(shared(history ? "pastPaging" : "paging"), { find: refer(name, "Find"), where: refer(name, "Where") });

const recurse = {
  ...anyOf({ const: true }, { ...count, minimum: 1 }),
  description: "Follows the relation until it ends, or for this many levels",
};

/** What may stand under a relation's name in `find`. */
function selectionOf(from: string, { target, many }: RelationSchema, { refer }: Components): JsonSchema {
  const loops = target === from;
  return refer(target, `Find${many ? "Many" : "One"}${loops ? "InTree" : ""}`, () => {
    const own = { find: refer(target, "Find"), where: refer(target, "Where"), ...(loops && { recurse }) };
    return anyOf(own.find, many ? extend(shared("selection"), own) : options({ ...own, having: shared("having") }));
  });
}

/** `members` are those of the type, or of an object embedded in it. */
export function findOf(type: TypeSchema, components: Components, members: MembersSchema = type): JsonSchema {
  const readable = [...members.fields, ...members.relations].filter((member) => member.readable);
  const names = ["*", ...[...readable, ...members.embedded].map(({ name }) => name)];
  const nested = properties(members, {
    field: () => false,
    relation: (relation) => relation.readable && selectionOf(type.name, relation, components),
    embedded: (_, inner) => findOf(type, components, inner),
  });
  const snippet = type.search && object({ snippet: { enum: type.search } }, ["snippet"]);
  const computed = snippet ? anyOf(shared("measure"), snippet) : shared("measure");
  // Measures may stand beside relations. As `additionalProperties`, generators would ask that relations be measures too.
  const related = { ...options(nested), additionalProperties: undefined, unevaluatedProperties: computed };
  return arrayOf(
    anyOf({ enum: [...new Set(names)] }, ...(Object.keys(nested).length > 0 ? [related] : []), mapOf(computed)),
  );
}
