import { memoize } from "../collections/lists";
import { isObject, type JsonObject } from "../json/expect";
import { entityJson } from "../json/print";
import { refuse } from "../pipeline/refusal";
import { pgParserOf } from "../typeorm/internals";
import { declaredForm, formOfValidators } from "./forms";
import { fromGeoJson, toGeoJson } from "./geometry";
import type { Field } from "./model";

// Some of PostgreSQL's types travel as text, but are objects in an entity. These give what TypeORM would.

interface ObjectForm {
  readonly expected: string;
  /** How the database prints it. A caller's own spelling is left as text. */
  readonly printed: RegExp;
  parse(text: string, field: Field): object;
  /** It throws for an object of another shape. */
  print(value: object, field: Field): string;
}

function must<T>(holds: boolean, value: T): T {
  if (!holds) throw new Error("Not of this shape");
  return value;
}

const numbers = (list: unknown): string => must(Array.isArray(list) && list.every(Number.isFinite), String(list));

const byDriver =
  (oid: number): ObjectForm["parse"] =>
  (text, { metadata }) =>
    pgParserOf(metadata!.entityMetadata, oid)(text);

const geoJson: ObjectForm = {
  expected: "a GeoJSON geometry",
  printed: /^01[\dA-F]+$/,
  parse: toGeoJson,
  print: (shape, { metadata }) => fromGeoJson(shape, metadata!.srid),
};

const quoted = (value: unknown): string =>
  value === null ? "NULL" : must(typeof value !== "object", `"${String(value).replace(/["\\]/g, "\\$&")}"`);

const pair = /"((?:[^"\\]|\\.)*)"=>(?:NULL|"((?:[^"\\]|\\.)*)")(?:, |$)/gsy;

function parseHstore(text: string): object {
  const unquoted = (part?: string): string | null => part?.replace(/\\(.)/gs, "$1") ?? null;
  const pairs = [...text.matchAll(pair)];
  const entries = pairs.map(([, key, value]) => [unquoted(key), unquoted(value)]);
  return must(pairs.map(([all]) => all).join("") === text, Object.fromEntries(entries));
}

const hstore: ObjectForm = {
  expected: "an object of texts",
  printed: /^("|$)/,
  parse: parseHstore,
  print: (value) =>
    Object.entries(must(isObject(value), value))
      .map(([key, item]) => `${quoted(key)}=>${quoted(item ?? null)}`)
      .join(", "),
};

const units = ["years", "months", "days", "hours", "minutes", "seconds", "milliseconds"];

const interval: ObjectForm = {
  expected: `an object of ${units.join(", ")}`,
  printed: /^(?=.)(-?\d+ years? ?)?([+-]?\d+ mons? ?)?([+-]?\d+ days? ?)?([+-]?\d+:\d\d:\d\d(\.\d+)?)?$/,
  parse: byDriver(1186),
  print: (value) =>
    Object.entries(must(isObject(value), value))
      .map(([unit, amount]) => must(units.includes(unit), `${numbers([amount])} ${unit}`))
      .join(" ") || "00:00:00",
};

const listOfNumbers = (open: string, close: string): ObjectForm => ({
  expected: "an array of numbers",
  printed: new RegExp(`^\\${open}[-+\\d.e(), ]*\\${close}$`),
  parse: (text) => (text.match(/[-+\d.e]+/g) ?? []).map(Number),
  print: (list) => `${open}${numbers(list)}${close}`,
});

const forms: Readonly<Record<string, ObjectForm>> = {
  geometry: geoJson,
  geography: geoJson,
  hstore,
  interval,
  point: {
    expected: "an object of x and y",
    printed: /^\([^\s(),]+,[^\s(),]+\)$/,
    parse: byDriver(600),
    print: ({ x, y }: JsonObject) => `(${numbers([x, y])})`,
  },
  circle: {
    expected: "an object of x, y and radius",
    printed: /^<\([^\s(),]+,[^\s(),]+\),[^\s(),]+>$/,
    parse: byDriver(718),
    print: ({ x, y, radius }: JsonObject) => `<(${numbers([x, y])}),${numbers([radius])}>`,
  },
  cube: listOfNumbers("(", ")"),
  vector: listOfNumbers("[", "]"),
  halfvec: listOfNumbers("[", "]"),
};

const formOf = ({ kind, array, metadata }: Pick<Field, "kind" | "array" | "metadata">): ObjectForm | undefined =>
  kind === "other" && !array && typeof metadata?.type === "string" ? forms[metadata.type] : undefined;

/** An entity that declares or validates such a property as a string gets the text. */
export const isObjectInEntity = memoize((field: Field): boolean => {
  const form = formOf(field);
  if (!form || (form === hstore && field.metadata!.hstoreType !== "object")) return false;
  return !!field.metadata!.transformer || (declaredForm(field) !== String && formOfValidators(field) !== String);
});

/** The text that each object was made from, and what the object then held. */
const origins = new WeakMap<object, { readonly text: string; readonly json: string }>();

/** A column's text as the object that TypeORM makes of it, if there is one. */
export function asObject(field: Field, text: unknown): object | undefined {
  if (typeof text !== "string" || !formOf(field)?.printed.test(text) || !isObjectInEntity(field)) return undefined;
  try {
    const object = formOf(field)!.parse(text, field);
    origins.set(object, { text, json: entityJson(object) });
    return object;
  } catch {
    return undefined;
  }
}

/** Such an object as its column's text: the very text that it came from, if it is unchanged. Anything else passes. */
export function objectAsText(field: Field, value: unknown, path: string): unknown {
  const form = formOf(field);
  if (!form || typeof value !== "object" || value === null) return value;
  try {
    const origin = origins.get(value);
    return origin?.json === entityJson(value) ? origin.text : form.print(value, field);
  } catch {
    return refuse("invalid", path, `${field.name} must be text, or ${form.expected}`);
  }
}
