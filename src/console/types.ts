// What the console reads from the schema: fields, keys, and the relations that are worth showing.
import type { FieldSchema, MembersSchema, RelationSchema, Schema, TypeSchema } from "../model/schema";
import { type Json, same, valueAt, withValue } from "./json";

/** A field under its dotted name, and the keys that lead to it in a record. */
export interface Place {
  readonly name: string;
  readonly path: readonly string[];
  readonly field: FieldSchema;
}

export const typeNamed = ({ types }: Schema, name: string): TypeSchema => types.find((type) => type.name === name)!;

export const fieldsOf = ({ fields, embedded }: MembersSchema, above: readonly string[] = []): Place[] => [
  ...fields.map((field) => ({ name: [...above, field.name].join("."), path: [...above, field.name], field })),
  ...embedded.flatMap((inner) => fieldsOf(inner, [...above, inner.name])),
];

export const holdsJson = ({ type, array }: FieldSchema): boolean => array || type === "json" || type === "list";

export const isNumeric = ({ type, array }: FieldSchema): boolean =>
  !array && ["integer", "float", "bigint", "decimal"].includes(type);

export const isTime = ({ type }: FieldSchema): boolean => ["timestamp", "date", "time"].includes(type);

export const isText = ({ type, array, readable }: FieldSchema): boolean => readable && !array && type === "text";

export const isSortable = (field: FieldSchema): boolean =>
  field.readable && !holdsJson(field) && field.type !== "binary";

export const isReadOnly = ({ actions }: TypeSchema): boolean => actions.join() === "read";

/** Whether this user can see the type's past and its changes. */
export const showsHistory = ({ history, actions }: TypeSchema): boolean => history && actions.includes("read");

/** The fields by which a type's records point at others. */
export const foreignKeysOf = ({ relations }: TypeSchema): string[] =>
  relations.flatMap(({ kind, foreignKey }) => (kind === "belongsTo" ? foreignKey : []));

export const keyFields = (type: TypeSchema): Place[] => fieldsOf(type).filter(({ name }) => type.key.includes(name));

/** The key fields of a record, as a `where` or as the start of a save. */
export const keyOf = (type: TypeSchema, record: Json): Json =>
  keyFields(type).reduce((key, { path }) => withValue(key, path, valueAt(record, path)), {});

/** The key as text, to tell records apart. */
export const idOf = (type: TypeSchema, record: Json): string => JSON.stringify(keyOf(type, record));

const showsKey = (type: TypeSchema): boolean =>
  type.key.length > 0 && keyFields(type).filter(({ field }) => field.readable).length === type.key.length;

export const hasKey = (type: TypeSchema, record: Json): boolean =>
  showsKey(type) && keyFields(type).every(({ path }) => valueAt(record, path) !== undefined);

/** Whether the records at the far end can be read and told apart. In the past, they also need history. */
export function canFollow(schema: Schema, relation: RelationSchema, past = false): boolean {
  const target = typeNamed(schema, relation.target);
  return relation.readable && target.actions.includes("read") && showsKey(target) && (!past || target.history);
}

/** The to-one relations whose records are shown by name. */
export const linksOf = (schema: Schema, type: TypeSchema, past = false): RelationSchema[] =>
  type.relations.filter((relation) => relation.kind === "belongsTo" && canFollow(schema, relation, past));

/** The field in whose place a link is shown: its foreign key, or the one part of that which no other link shares. */
export function standsFor({ relations }: MembersSchema, link: RelationSchema): string | undefined {
  if (link.kind !== "belongsTo") return undefined;
  const others = relations.filter((other) => other.kind === "belongsTo" && other.name !== link.name);
  const own = link.foreignKey.filter(
    (name) => link.foreignKey.length === 1 || !others.some(({ foreignKey }) => foreignKey.includes(name)),
  );
  return own.length === 1 ? own[0] : undefined;
}

/** Whether these children are the rows of a junction table, which a many-to-many of the same type already shows. */
export function isJunction(schema: Schema, type: TypeSchema, { kind, target, foreignKey }: RelationSchema): boolean {
  if (kind !== "hasMany") return false;
  const { relations, fields } = typeNamed(schema, target);
  const ends = relations.filter((relation) => relation.kind === "belongsTo");
  const far = ends.filter((end) => !same(end.foreignKey, foreignKey));
  const others = fields.filter(({ name }) => !ends.some((end) => end.foreignKey.includes(name)));
  return (
    ends.length === 2 &&
    far.length === 1 &&
    others.every((field) => !field.required || field.type === "timestamp") &&
    type.relations.some((relation) => relation.kind === "manyToMany" && relation.target === far[0].target)
  );
}
