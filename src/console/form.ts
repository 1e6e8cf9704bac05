// A record in the editor: what was stored, what has been typed, and the same for its children.
import type { RelationSchema, Schema, TypeSchema } from "../model/schema";
import type { Input } from "./inputs";
import { type Json, own, valueAt } from "./json";
import { findName } from "./names";
import { mostChildren } from "./ticks";
import { canFollow, holdsJson, isJunction, linksOf, typeNamed } from "./types";

export interface Form {
  /** Where it is among the forms: `""` for the root, `comments/2` for a child. It never changes. */
  readonly id: string;
  readonly type: string;
  readonly stored?: Json;
  /** What has been typed, by the name of its input. `null` is the null value. */
  readonly edits: Readonly<Record<string, string | null>>;
  readonly children: Readonly<Record<string, readonly Form[]>>;
  readonly removed?: boolean;
  /** It is a record that exists, and is yet to be linked to its parent. */
  readonly linking?: boolean;
}

export const childRelations = (schema: Schema, type: TypeSchema): RelationSchema[] =>
  type.relations.filter(
    (relation) =>
      relation.kind !== "belongsTo" &&
      (canFollow(schema, relation) || (relation.writable && relation.kind !== "manyToMany")) &&
      typeNamed(schema, relation.target).key.length > 0 &&
      !isJunction(schema, type, relation),
  );

const findOwn = (schema: Schema, type: TypeSchema, past: boolean): unknown[] => [
  "*",
  ...linksOf(schema, type, past).map(({ name, target }) => ({ [name]: findName(typeNamed(schema, target)) })),
];

/** The entry of a `find` for some of a record's children. Those of a many-to-many are only named. */
export function findChildren(schema: Schema, relation: RelationSchema, past: boolean, page: Json): Json {
  const target = typeNamed(schema, relation.target);
  const find = relation.kind === "manyToMany" ? findName(target) : findOwn(schema, target, past);
  return { [relation.name]: relation.many ? { find, ...page } : find };
}

export const findForEditing = (schema: Schema, type: TypeSchema, past: boolean): unknown[] => [
  ...findOwn(schema, type, past),
  ...childRelations(schema, type)
    .filter((relation) => canFollow(schema, relation, past))
    .map((relation) => findChildren(schema, relation, past, { limit: mostChildren })),
];

export function addChildren(form: Form, { name, target }: RelationSchema, added: readonly Partial<Form>[]): Form {
  const forms = own(form.children, name) ?? [];
  const more = added.map((child, index) => ({
    id: `${name}/${forms.length + index}`,
    type: target,
    edits: {},
    children: {},
    ...child,
  }));
  return { ...form, children: { ...form.children, [name]: [...forms, ...more] } };
}

export const storedChildren = (stored: Json | undefined, { name }: RelationSchema): Partial<Form>[] =>
  ([own(stored, name) ?? []].flat() as Json[]).map((row) => ({ stored: row }));

export const newForm = (schema: Schema, type: TypeSchema, stored?: Json): Form =>
  childRelations(schema, type).reduce<Form>(
    (form, relation) => addChildren(form, relation, storedChildren(stored, relation)),
    { id: "", type: type.name, stored, edits: {}, children: {} },
  );

export function changeForm(form: Form, id: string, change: (form: Form) => Form): Form {
  if (form.id === id) return change(form);
  return {
    ...form,
    children: Object.fromEntries(
      Object.entries(form.children).map(([name, forms]) => [name, forms.map((each) => changeForm(each, id, change))]),
    ),
  };
}

export const isNew = ({ stored, linking }: Form): boolean => !stored || !!linking;

export const isChangedChild = (child: Form): boolean =>
  isNew(child) ? !child.removed : !!child.removed || Object.keys(child.edits).length > 0;

export const isEdited = ({ edits, children }: Form): boolean =>
  Object.keys(edits).length > 0 || Object.values(children).flat().some(isChangedChild);

/** What an input holds: text, null, or nothing yet. */
export function textOf({ edits, stored }: Form, { name, path, field }: Input): string | null | undefined {
  if (Object.hasOwn(edits, name)) return edits[name];
  const value = valueAt(stored, path);
  if (value === undefined || value === null) return value;
  return typeof value === "string" && !holdsJson(field) ? value : JSON.stringify(value, null, 2);
}
