import { instanceToPlain, plainToInstance } from "class-transformer";
import { isDate } from "node:util/types";
import type { ObjectLiteral } from "typeorm";
import { asDouble, LongNumber } from "../json/numbers";
import { entityJson } from "../json/print";
import type { Limits } from "../pipeline/limits";
import { isRefusal, refuse } from "../pipeline/refusal";
import { classOfRow } from "./classes";
import { convertOnly, holderOf, ownerOf } from "./decorators";
import { asDeclared, fromForm } from "./forms";
import { type Field, mapItems, type Type } from "./model";
import { asObject, objectAsText } from "./objectForms";
import { copyRow, type Row } from "./row";
import { parseTimestamp } from "./time";
import { parseValue } from "./values";

/** Values as an entity's properties hold them: Dates, Buffers, and whatever a column transformer makes. */
export type Properties = ReadonlyMap<Field, unknown>;

const transformersOf = ({ metadata }: Field): { to(value: unknown): unknown; from(value: unknown): unknown }[] =>
  metadata?.transformer ? [metadata.transformer].flat() : [];

/** Whether callers deal in the property's value, and not the column's. */
export const hasTransformer = ({ metadata, shownAsObject }: Field): boolean =>
  !!metadata?.transformer || !!shownAsObject;

/** What the database driver would hand to TypeORM. */
function native(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array) return mapItems(field, value, native);
  if (field.kind === "timestamp") return parseTimestamp(String(value)) ? new Date(value as string) : value;
  if (field.kind === "binary") return Buffer.from(value as string, "base64");
  return field.kind === "json" || field.kind === "list"
    ? JSON.parse(JSON.stringify(value))
    : (asObject(field, value) ?? value);
}

/** A column's value as its property holds it. */
export const toProperty = (field: Field, value: unknown): unknown =>
  asDeclared(field, value) ??
  transformersOf(field).reduceRight(
    (result, { from }, index, all) => from.call(all[index], result),
    native(field, value),
  );

export const notInForm = ({ name }: Field, path: string): never =>
  refuse("invalid", path, `${name} is not in the form that this field takes`);

export function runUserCode<T>(field: Field, path: string, convert: () => T): T {
  try {
    return convert();
  } catch (error) {
    if (isRefusal(error)) throw error;
    return notInForm(field, path);
  }
}

/** A property's value as its column will hold it. */
export function toColumn(field: Field, property: unknown, path: string, limits: Limits): unknown {
  if (!hasTransformer(field))
    return parseValue(field, objectAsText(field, plainJson(field, property), path), path, limits);
  const value = runUserCode(field, path, () =>
    transformersOf(field).reduce((result, each) => each.to(result), property),
  );
  return parseValue(field, objectAsText(field, asDriversTake(field, value), path), path, limits);
}

/** The day of a time that is midnight here, and otherwise its day in UTC. */
export function dayOf(time: Date): string {
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toJSON();
  return (local?.endsWith("T00:00:00.000Z") ? local : time.toJSON())?.slice(0, 10);
}

/** TypeORM's drivers take values of other types than the column's, so transformers give them. */
function asDriversTake(field: Field, value: unknown): unknown {
  const { kind, array } = field;
  if (array) return Array.isArray(value) ? mapItems(field, value, asDriversTake) : (value ?? null);
  const isNumber = typeof value === "number" || typeof value === "bigint";
  if (isNumber && (kind === "text" || kind === "decimal")) return String(value);
  if (kind === "boolean" && (value === 0 || value === 1)) return value === 1;
  if (typeof value === "boolean" && ["integer", "bigint", "float", "decimal"].includes(kind)) return Number(value);
  if (kind === "list" && Array.isArray(value))
    return value.map((item) => (typeof item === "number" ? String(item) : item));
  if (kind === "date" && isDate(value)) return dayOf(value);
  if (kind === "date" && typeof value === "string" && parseTimestamp(value))
    return /z$/i.test(value) ? dayOf(new Date(value)) : value.slice(0, 10);
  return plainJson(field, value) ?? null;
}

/** A value for a JSON column may be an instance of the user's own, or a Date. */
const plainJson = ({ kind }: Field, value: unknown): unknown =>
  kind === "json" &&
  typeof value === "object" &&
  value !== null &&
  !(value instanceof LongNumber) &&
  "toJSON" in value &&
  typeof value.toJSON === "function"
    ? JSON.parse(entityJson(value))
    : value;

/** Runs a field's `@Transform` for the way in. It sees the other values sent beside it. */
export function transformIn(field: Field, sent: Properties, path: string): unknown {
  const siblings = [...sent].filter(
    ([{ metadata }]) => metadata?.embeddedMetadata === field.metadata!.embeddedMetadata,
  );
  const others = Object.fromEntries(siblings.map(([{ metadata }, value]) => [metadata!.propertyName, asDouble(value)]));
  // Inherited, they can be read but are not converted too, so a fault is this field's own.
  const plain = Object.assign(Object.create(others), { [field.metadata!.propertyName]: asDouble(sent.get(field)) });
  const instance = runUserCode(field, path, () => plainToInstance(ownerOf(field), plain, convertOnly(ownerOf(field))));
  return (instance as ObjectLiteral)[field.metadata!.propertyName];
}

/** Fields that the entity has no property for: join columns and the discriminator. */
export const hasProperty = ({ metadata }: Field): boolean => !metadata!.isVirtual;

export const readProperty = (entity: ObjectLiteral, field: Field): unknown =>
  holderOf(entity, field.metadata!.embeddedMetadata)[field.metadata!.propertyName];

/** A field as answers show it, after its `@Transform` for the way out. */
export function propertyJson(entity: ObjectLiteral, field: Field): string {
  const holder = holderOf(entity, field.metadata!.embeddedMetadata);
  const name = field.metadata!.propertyName;
  if (field.mappedOut) return entityJson(instanceToPlain(holder, convertOnly(holder.constructor))[name]);
  return entityJson(hasTransformer(field) ? holder[name] : objectAsText(field, fromForm(field, holder[name]), ""));
}

/** The part of a row that TypeORM would load. Listeners count on that: one may hash a password whenever it is set. */
export function selectedOf({ fields }: Type, row: Row): Row {
  const selected = copyRow(row);
  for (const { name, metadata } of fields) if (!metadata!.isSelect) selected[name] = undefined;
  return selected;
}

/** An instance of the user's class, for their validators and listeners. `given` holds values that need no converting. */
export function toEntity(type: Type, row: Row, given?: Properties): ObjectLiteral {
  const entity: ObjectLiteral = classOfRow(type, row).create();
  fillEntity(entity, type, row, given);
  return entity;
}

export function fillEntity(entity: ObjectLiteral, type: Type, row: Row, given?: Properties): void {
  for (const field of type.fields) {
    if (row[field.name] === undefined || !hasProperty(field)) continue;
    holderOf(entity, field.metadata!.embeddedMetadata)[field.metadata!.propertyName] = given?.has(field)
      ? given.get(field)
      : toProperty(field, row[field.name]);
  }
}
