import type { FieldSchema, MembersSchema, RelationSchema, Schema, TypeSchema } from "../model/schema";
import type { Fault } from "../pipeline/refusal";
import { isJson, type Json, mostChildren, own, typeNamed } from "./builder";

/** One record in the editor, with its children. */
export interface Form {
  /** Where it is among the forms: `""` for the root, `comments/2` for a child. It never changes. */
  readonly id: string;
  readonly type: string;
  readonly stored?: Json;
  /** What has been typed, by the dotted name of its field. `null` is the null value. */
  readonly edits: Readonly<Record<string, string | null>>;
  readonly children: Readonly<Record<string, readonly Form[]>>;
  readonly removed?: boolean;
}

/** A field, and the keys that lead to it in a record. */
export interface Input {
  readonly name: string;
  readonly path: readonly string[];
  readonly field: FieldSchema;
  /** It is the key of this to-one relation, which has no field of its own. */
  readonly link?: boolean;
}

const fieldsOf = ({ fields, embedded }: MembersSchema, above: readonly string[] = []): Input[] => [
  ...fields.map((field) => ({ name: [...above, field.name].join("."), path: [...above, field.name], field })),
  ...embedded.flatMap((inner) => fieldsOf(inner, [...above, inner.name])),
];

function linksOf(schema: Schema, type: TypeSchema): Input[] {
  return type.relations.flatMap(({ name, kind, target, foreignKey, readable, writable }) => {
    const { key, fields } = typeNamed(schema, target);
    const field = fields.find((each) => each.name === key[0]);
    if (kind !== "belongsTo" || foreignKey.length > 0 || key.length !== 1 || !field) return [];
    return {
      name,
      path: [name, key[0]],
      link: true,
      field: { ...field, readable, writable, nullable: true, required: false, generated: false },
    };
  });
}

/** What a form shows. Under a parent, the link to that parent is left out, and a many-to-many child is just its key. */
export function inputsOf(schema: Schema, type: TypeSchema, via?: RelationSchema): Input[] {
  if (via?.kind === "manyToMany") {
    return fieldsOf(type).flatMap((input) =>
      type.key.includes(input.name) ? { ...input, field: { ...input.field, writable: true, generated: false } } : [],
    );
  }
  return via
    ? fieldsOf(type).filter(({ name }) => !via.foreignKey.includes(name))
    : [...fieldsOf(type), ...linksOf(schema, type)];
}

export const childRelations = (schema: Schema, { relations }: TypeSchema): RelationSchema[] =>
  relations.filter(
    ({ kind, target, writable }) => kind !== "belongsTo" && writable && typeNamed(schema, target).key.length > 0,
  );

/** The `find` that loads a record for editing. */
export function findForEditing(schema: Schema, type: TypeSchema): unknown[] {
  const links = linksOf(schema, type).filter(({ field }) => field.readable);
  const children = childRelations(schema, type).filter(({ readable }) => readable);
  return [
    "*",
    ...links.map(({ path: [name, key] }) => ({ [name]: [key] })),
    ...children.map(({ name, many }) => ({ [name]: many ? { limit: mostChildren } : ["*"] })),
  ];
}

export function newForm(schema: Schema, type: TypeSchema, stored?: Json): Form {
  const children = childRelations(schema, type).map(({ name, target }) => {
    const rows = [own(stored, name) ?? []].flat() as Json[];
    return [
      name,
      rows.map((row, index): Form => ({ id: `${name}/${index}`, type: target, stored: row, edits: {}, children: {} })),
    ];
  });
  return { id: "", type: type.name, stored, edits: {}, children: Object.fromEntries(children) };
}

export function changeForm(form: Form, id: string, change: (form: Form) => Form): Form {
  if (form.id === id) return change(form);
  return {
    ...form,
    children: Object.fromEntries(
      Object.entries(form.children).map(([name, forms]) => [name, forms.map((each) => changeForm(each, id, change))]),
    ),
  };
}

export function addChild(form: Form, { name, target }: RelationSchema): Form {
  const forms = form.children[name];
  return {
    ...form,
    children: {
      ...form.children,
      [name]: [...forms, { id: `${name}/${forms.length}`, type: target, edits: {}, children: {} }],
    },
  };
}

const valueAt = (record: unknown, path: readonly string[]): unknown =>
  path.reduce((value, key) => (isJson(value) ? own(value, key) : undefined), record);

export const isJsonInput = ({ type, array }: FieldSchema): boolean => array || type === "json" || type === "list";

/** What an input holds: text, null, or nothing yet. */
export function textOf({ edits, stored }: Form, { name, path, field }: Input): string | null | undefined {
  if (Object.hasOwn(edits, name)) return edits[name];
  const value = valueAt(stored, path);
  if (value === undefined || value === null) return value;
  return typeof value === "string" && !isJsonInput(field) ? value : JSON.stringify(value);
}

/** Numbers stay text, which the server takes exactly. It throws if a JSON field does not hold JSON. */
function valueOf(field: FieldSchema, text: string | null): unknown {
  if (text === null || (text === "" && field.type !== "text" && field.type !== "custom")) return null;
  if (field.type === "boolean" || isJsonInput(field)) return JSON.parse(text);
  return field.type === "custom" && /^(-?\d+(\.\d+)?|true|false|[[{].*[\]}])$/s.test(text) ? JSON.parse(text) : text;
}

const withValue = (record: unknown, [key, ...rest]: readonly string[], value: unknown): Json => ({
  ...(record as Json),
  [key]: rest.length > 0 ? withValue(own(record as Json, key), rest, value) : value,
});

/** The key fields of a record, as a `where` or as the start of a save. */
export const keyOf = (type: TypeSchema, record: Json): Json =>
  fieldsOf(type).reduce(
    (key, { name, path }) => (type.key.includes(name) ? withValue(key, path, valueAt(record, path)) : key),
    {},
  );

export const hasKey = (type: TypeSchema, record: Json): boolean =>
  type.key.length > 0 &&
  type.key.every((name) => (own(record, name) ?? valueAt(record, name.split("."))) !== undefined);

export interface Submission {
  readonly body: Json;
  /** The path in the body of each form that is in it. */
  readonly paths: Readonly<Record<string, string>>;
  /** Found before anything is sent. */
  readonly faults: readonly Fault[];
}

export const pathTo = (parent: string, name: string): string => (parent ? `${parent}.${name}` : name);

/** The save that a form stands for: the keys, the version, and only what has been changed. */
export function submissionOf(schema: Schema, root: Form): Submission {
  const paths: Record<string, string> = {};
  const faults: Fault[] = [];

  function bodyOf(form: Form, path: string, via?: RelationSchema): Json {
    const type = typeNamed(schema, form.type);
    const version = type.fields.find(({ role, readable }) => role === "version" && readable);
    paths[form.id] = path;
    let body = form.stored ? keyOf(type, form.stored) : {};
    if (form.removed) return { ...body, [via?.kind === "manyToMany" ? "$unlink" : "$delete"]: true };
    if (form.stored && version) body[version.name] = form.stored[version.name];
    for (const { name, path: keys, field, link } of inputsOf(schema, type, via).filter(({ name }) =>
      Object.hasOwn(form.edits, name),
    )) {
      try {
        const value = valueOf(field, form.edits[name]);
        body = withValue(body, link && value === null ? [name] : keys, value);
      } catch {
        faults.push({ code: "invalid", path: pathTo(path, name), message: `${name} must be JSON` });
      }
    }
    for (const relation of via ? [] : childRelations(schema, type)) {
      const changed = form.children[relation.name].filter(({ stored, removed, edits }) =>
        stored ? removed || Object.keys(edits).length > 0 : !removed,
      );
      if (changed.length === 0) continue;
      body[relation.name] = relation.many
        ? changed.map((child, index) => bodyOf(child, `${relation.name}[${index}]`, relation))
        : bodyOf(changed.at(-1)!, relation.name, relation);
    }
    return body;
  }

  return { body: bodyOf(root, ""), paths, faults };
}
