// The schema does not say what a record is called, so that is guessed from the names of its fields.
import type { RelationSchema, Schema, TypeSchema } from "../model/schema";
import { type Json, own, same, valueAt } from "./json";
import { foreignKeysOf, isText, keyFields, linksOf, typeNamed } from "./types";

/** Best first. Each entry is the fields that together make a name. */
const usualNames = [
  [/^(display|full)?_?name$/i],
  [/^(first|given)_?name$/i, /^(last|family|sur)_?name$/i],
  [/^(title|label|subject|headline)$/i],
  [/name$/i],
  [/^(email|login|slug|code|sku)$/i],
];

const mostCharacters = 80;

/** The fields that name a record. There may be none. */
export function nameFields(type: TypeSchema): string[] {
  const foreign = foreignKeysOf(type);
  const texts = type.fields.filter(
    (field) => isText(field) && !foreign.includes(field.name) && !/password|secret|token|hash/i.test(field.name),
  );
  for (const patterns of usualNames) {
    const found = patterns.flatMap((pattern) => texts.find(({ name }) => pattern.test(name))?.name ?? []);
    if (found.length === patterns.length) return found;
  }
  // Among many optional texts, such as the lines of an address, the first is unlikely to be a name.
  const others = texts.filter(({ name }) => !type.key.includes(name));
  const first = others.find(({ nullable }) => !nullable) ?? (others.length <= 2 ? others[0] : undefined);
  return first ? [first.name] : [];
}

/** The `find` that gives a record's key and name. */
export const findName = (type: TypeSchema): string[] => [
  ...new Set([...keyFields(type).map(({ path }) => path[0]), ...nameFields(type)]),
];

export const keyText = (type: TypeSchema, record: Json): string =>
  keyFields(type)
    .map(({ path }) => String(valueAt(record, path)))
    .join(", ");

export function nameOf(type: TypeSchema, record: Json): string {
  const name = nameFields(type)
    .map((field) => own(record, field) ?? "")
    .join(" ")
    .trim();
  if (name) return name.length > mostCharacters ? `${name.slice(0, mostCharacters)}…` : name;
  return keyFields(type).every(({ field }) => isText(field))
    ? keyText(type, record)
    : `${type.name} ${keyText(type, record)}`;
}

/** A child with no name of its own, such as a line of an invoice, is called after what else it links to. */
export function childName(schema: Schema, via: RelationSchema, record: Json): string {
  const type = typeNamed(schema, via.target);
  const names = linksOf(schema, type)
    .filter((link) => !same(link.foreignKey, via.foreignKey) && own(record, link.name))
    .map((link) => nameOf(typeNamed(schema, link.target), record[link.name] as Json));
  return (nameFields(type).length === 0 && names.join(" · ")) || nameOf(type, record);
}

/** A link that stands in for one foreign key is called after it: `SupportRepId` gives `SupportRep`. */
export const headingOf = ({ name, kind, foreignKey }: RelationSchema): string =>
  (kind === "belongsTo" && foreignKey.length === 1 && foreignKey[0].replace(/(_id|_?ID|Id)$/, "")) || name;
