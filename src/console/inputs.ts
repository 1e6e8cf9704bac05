// What can be typed or picked for a type, and how the text of an input becomes a value.
import type { FieldSchema, RelationSchema, Schema, TypeSchema } from "../model/schema";
import { same } from "./json";
import { headingOf } from "./names";
import { canFollow, fieldsOf, holdsJson, type Place, standsFor, typeNamed } from "./types";

export interface Input extends Place {
  readonly label: string;
  /** The to-one relation that it sets. */
  readonly link?: RelationSchema;
  /** Its record is picked, and its text is that record's key and name as JSON. Otherwise a link's key is typed. */
  readonly picked?: boolean;
}

function linkInput(schema: Schema, type: TypeSchema, link: RelationSchema): Input[] {
  const { name, foreignKey, readable } = link;
  const columns = type.fields.filter((field) => foreignKey.includes(field.name));
  const { key, fields } = typeNamed(schema, link.target);
  const targetKey = fields.find((field) => field.name === key[0]);
  if (link.kind !== "belongsTo" || !targetKey) return [];
  const field = {
    ...targetKey,
    readable,
    writable: link.writable && columns.every(({ writable }) => writable),
    nullable: columns.length === 0 || columns.some(({ nullable }) => nullable),
    required: columns.length > 0 && columns.every(({ required }) => required),
    generated: false,
  };
  // A foreign key that can be written when its relation cannot stays an input of its own.
  if (!link.writable && columns.some(({ writable }) => writable)) return [];
  if (canFollow(schema, link)) return [{ name, label: headingOf(link), path: [name], field, link, picked: true }];
  return foreignKey.length === 0 && key.length === 1 ? [{ name, label: name, path: [name, key[0]], field, link }] : [];
}

/** A type's fields, with a picker in place of each foreign key. Under a parent, the link to that parent is left out. */
export function inputsOf(schema: Schema, type: TypeSchema, via?: RelationSchema): Input[] {
  const links = type.relations
    .filter(({ foreignKey }) => !via || !same(foreignKey, via.foreignKey))
    .flatMap((link) => linkInput(schema, type, link));
  const fields = fieldsOf(type)
    .filter(({ name }) => !via?.foreignKey.includes(name))
    .map((place) => links.find(({ link }) => standsFor(type, link!) === place.name) ?? { ...place, label: place.name });
  return [...fields, ...links.filter((link) => !fields.includes(link))];
}

/** Numbers stay text, which the server takes exactly. It throws if a JSON field does not hold JSON. */
export function parseValue(field: FieldSchema, text: string | null): unknown {
  if (text === null || (text === "" && field.type !== "text" && field.type !== "custom")) return null;
  if (field.type === "boolean" || holdsJson(field)) return JSON.parse(text);
  // A browser's input has no zone, and leaves out seconds that are zero.
  if (field.type === "timestamp" && /T[\d:.]+$/.test(text)) return `${text}${/T\d+:\d+$/.test(text) ? ":00" : ""}Z`;
  if (field.type === "enum") return field.choices?.find((choice) => String(choice) === text) ?? text;
  return field.type === "custom" && /^(-?\d+(\.\d+)?|true|false|[[{].*[\]}])$/s.test(text) ? JSON.parse(text) : text;
}
