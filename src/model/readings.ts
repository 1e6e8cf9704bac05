import { isDate } from "node:util/types";
import { memoize } from "../collections/lists";
import { isObject } from "../json/expect";
import { asDouble } from "../json/numbers";
import { entityJson } from "../json/print";
import type { Limits } from "../pipeline/limits";
import { formatDecimal, parseDecimal } from "./decimal";
import { dayOf, hasTransformer, notInForm, runUserCode, toColumn, toProperty } from "./entity";
import { declaredForm, validatorNames } from "./forms";
import type { Field } from "./model";
import { isObjectInEntity } from "./objectForms";
import { isAsShown, sameValue } from "./row";
import type { ValueKind } from "./schema";
import { parseTimestamp } from "./time";
import { binary, parseValue } from "./values";

/*
 * A column transformer takes the entity's own kind of value, such as a Set or a Decimal, and a caller can send only
 * JSON. Nothing declares how to get from one to the other, so a few ways are tried. The right one gives a value that
 * an answer would show just as it was sent.
 */

/** A caller's value as the entity's property takes it, and as its column will hold it. */
export interface Reading {
  readonly property: unknown;
  readonly value: unknown;
}

type ValueClass = new (input: unknown) => object;

function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** JSON has no Date or bigint of its own. */
function asDeclaredPrimitive(field: Field, input: unknown, path: string, limits: Limits): unknown {
  if (input === null || isDate(input)) return input;
  const declared = declaredForm(field);
  const read = (kind: ValueKind): unknown =>
    parseValue({ ...field, kind, array: false }, asDouble(input), path, limits);
  if (declared === Date) return new Date(read("timestamp") as string);
  if (declared === BigInt) return BigInt(read("bigint") as string);
  if (declared === Boolean) return read("boolean");
  if (declared === Number) return read("float");
  return declared === String ? read("text") : read("json");
}

const jsonClasses = ["Object", "Array", "String", "Number", "Boolean", "BigInt", "LongNumber", "Function"];

const unlessJson = (type: unknown): ValueClass | undefined =>
  typeof type === "function" && !jsonClasses.includes(type.name) ? (type as ValueClass) : undefined;

const classOf = (value: unknown): ValueClass | undefined =>
  value === null || value === undefined ? undefined : unlessJson((value as object).constructor);

const samples: Partial<Record<ValueKind, readonly unknown[]>> = {
  integer: [1],
  float: [1],
  bigint: ["1"],
  decimal: ["1"],
  text: ["[]", "1"],
  list: [[]],
  json: [[]],
  other: [""],
};

/** The class of a field's property: as declared, or as the transformer makes it from a plain value. */
const classOfProperty = memoize((field: Field): ValueClass | undefined => {
  const declared = declaredForm(field);
  if (declared && declared !== Object) return unlessJson(declared);
  const made = (field.array ? [[]] : (samples[field.kind] ?? [])).map((each) =>
    orNothing(() => toProperty(field, each)),
  );
  return made.map(classOf).find(Boolean);
});

function asCollection(type: ValueClass | undefined, input: unknown): object | undefined {
  if (type?.name === "Buffer" || type?.name === "Uint8Array") return Buffer.from(binary(input)!, "base64");
  if (typeof input !== "object") return undefined;
  if (type?.name === "Set") return new type(Array.isArray(input) ? input : {});
  return type?.name === "Map" ? new type(Array.isArray(input) ? input : Object.entries(input!)) : undefined;
}

const asInstance = (type: ValueClass, input: unknown): object =>
  isObject(input) ? Object.create(type.prototype, Object.getOwnPropertyDescriptors(input)) : new type(input);

export const shownAs = (field: Field, value: unknown): unknown => JSON.parse(entityJson(toProperty(field, value)));

function numberIn(value: unknown): string | undefined {
  const digits = typeof asDouble(value) !== "object" && parseDecimal(String(asDouble(value)));
  return digits ? formatDecimal(digits) : undefined;
}

const timeIn = (value: unknown): string | undefined => (typeof value === "string" ? parseTimestamp(value) : undefined);

/** A column may hold a time as Unix milliseconds or seconds, or as its day. */
function waysToStoreTime(input: unknown): unknown[] {
  const time = new Date(timeIn(input) ?? NaN);
  return Number.isNaN(+time) ? [] : [+time, +time / 1000, dayOf(time)];
}

const isAlike = (a: unknown, b: unknown): boolean =>
  sameValue(a, b) || [numberIn, timeIn].some((read) => read(a) !== undefined && read(a) === read(b));

const shapeOf = (value: unknown): string => (Array.isArray(value) ? "array" : isObject(value) ? "object" : "plain");

/** What cannot be shown passes here, since a condition may hold part of a value. */
const hasShapeOf = (shown: unknown, input: unknown): boolean =>
  shown === undefined || shapeOf(shown) === shapeOf(input);

/** Whether a transformer has printed something that was missing from its input. */
const isGarbled = (value: unknown, input: unknown): boolean =>
  typeof value === "string" &&
  ["undefined", "NaN", "[object Object]"].some((sign) => value.includes(sign) && !entityJson(input).includes(sign));

/** A caller's value for any field: in a save, a condition or a key. */
export function readValue(field: Field, input: unknown, path: string, limits: Limits): Reading {
  const readingOf = (property: unknown): Reading => ({ property, value: toColumn(field, property, path, limits) });
  if (!hasTransformer(field)) return readingOf(input);
  const asSent = (): Reading => readingOf(asDeclaredPrimitive(field, input, path, limits));
  if (input === null || classOf(input)) return asSent();

  const plain = orNothing(asSent);
  const loaded = plain && orNothing(() => toProperty(field, plain.value));
  if (!field.metadata!.transformer) return plain ?? asSent();
  if (plain && loaded != null && !classOf(loaded)) return plain;
  const type = classOf(loaded) ?? classOfProperty(field);
  if (plain && loaded === null && !type) return plain;
  const checked = (): unknown => parseValue({ ...field, kind: "json", array: false }, asDouble(input), path, limits);
  const collection = runUserCode(field, path, () => asCollection(type, checked()));
  if (collection) return readingOf(collection);

  // Validators were written for what was sent, and listeners for the class.
  const taken = plain && classOf(loaded) && validatorNames(field).length === 0 ? { ...plain, property: loaded } : plain;
  // A typed array would take a caller's number for its length.
  const built =
    type && !("BYTES_PER_ELEMENT" in type) ? orNothing(() => readingOf(asInstance(type, checked()))) : undefined;
  const viaColumn = (value: unknown): Reading | undefined =>
    orNothing(() => readingOf(toProperty(field, parseValue(field, value, path, limits))));
  const asColumn = viaColumn(input);
  const shown = (reading?: Reading): unknown => reading && orNothing(() => shownAs(field, reading.value));
  const exact = [taken, built, asColumn, ...waysToStoreTime(input).map(viaColumn)].find((reading) =>
    isAlike(shown(reading), input),
  );
  if (exact) return exact;
  // A number is never taken for another number, as 12 euros for 12 cents.
  const isStored = asColumn && isAlike(asColumn.value, input) && !(numberIn(input) && numberIn(shown(asColumn)));
  const near = (isObject(input) ? [built, taken] : [taken]).find(
    (reading) => reading && !isGarbled(reading.value, input) && hasShapeOf(shown(reading), input),
  );
  return near ?? (isStored ? asColumn : asSent() && notInForm(field, path));
}

/** A value that its own transformer could not load again must not be stored. */
export function expectLoadable(field: Field, value: unknown, path: string): void {
  if (!hasTransformer(field) || (value === null && !field.nullable)) return;
  runUserCode(field, path, () => toProperty(field, value));
}

/** Whether a caller has sent what an answer shows for a stored value, or the object that stands for it. */
export function isSentBack(field: Field, input: unknown, stored: unknown): boolean {
  if (field.mappedOut) return false;
  if (!hasTransformer(field) && isAsShown(field, input, stored)) return true;
  const converted = hasTransformer(field) || (field.kind === "other" && isObjectInEntity(field));
  return converted && !!orNothing(() => sameValue(shownAs(field, stored), input));
}

/**
 * What answers show for each unit that a column of numbers stores, such as 0.01 for cents. It is `undefined` if the two
 * are not in proportion, and then the database cannot add them or compare them with another column.
 */
export const unitOf = memoize((field: Field): number | undefined => {
  if (!hasTransformer(field)) return 1;
  const isText = field.kind === "decimal" || field.kind === "bigint";
  const [none, some, more] = [0, 1_000, 7_000].map((stored) =>
    Number(numberIn(orNothing(() => shownAs(field, isText ? String(stored) : stored)) ?? (stored && NaN))),
  );
  return none === 0 && Math.abs(more - 7 * some) < Math.abs(some) * 1e-9 ? some / 1_000 : undefined;
});
