import { isDate } from "node:util/types";
import { at, isObject } from "../json/expect";
import { asDouble, exactAt, LongNumber } from "../json/numbers";
import { checkLimit, type Limits } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import { fitsDouble, formatDecimal, parseDecimal } from "./decimal";
import { type Field, mapItems } from "./model";
import type { ValueKind } from "./schema";
import { parseDate, parseTime, parseTimestamp } from "./time";

/** Gives the one spelling that answers use for a value, or `undefined` if it is not of this kind. */
type Parser = (input: unknown, field: Field) => unknown;

/** PostgreSQL cannot store NUL, and half a surrogate pair has no UTF-8. */
const isText = (input: unknown): input is string =>
  typeof input === "string" && !input.includes("\0") && input.isWellFormed();

const fromText =
  (parse: (text: string) => unknown): Parser =>
  (input) =>
    typeof input === "string" ? parse(input) : undefined;

const fitsBits = (value: bigint, bits: number): boolean => BigInt.asIntN(bits, value) === value;

export function wholeNumber(input: unknown): string | undefined {
  if (typeof input === "number") return Number.isSafeInteger(input) ? String(input) : undefined;
  const text = typeof input === "bigint" ? String(input) : input;
  return typeof text === "string" && /^(0|-?[1-9]\d{0,18})$/.test(text) && fitsBits(BigInt(text), 64)
    ? text
    : undefined;
}

function integer(input: unknown): number | string | undefined {
  if (Number.isSafeInteger(input)) return (input as number) + 0;
  const text = wholeNumber(input instanceof LongNumber ? input.text : input);
  return text !== undefined && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}

function float(given: unknown): number | undefined {
  const input = asDouble(given);
  if (typeof input === "number") return Number.isFinite(input) ? input + 0 : undefined;
  const digits = typeof input === "string" ? parseDecimal(input) : undefined;
  return digits && fitsDouble(digits) ? Number(input) + 0 : undefined;
}

function decimal(input: unknown, { scale, bits }: Field): string | undefined {
  // A number with more than 15 digits may have been rounded before we saw it.
  const exact =
    typeof input === "number" &&
    Math.abs(input) <= Number.MAX_SAFE_INTEGER &&
    (Number.isInteger(input) || Number(input.toPrecision(15)) === input);
  const digits = exact || typeof input === "string" ? parseDecimal(String(input)) : undefined;
  // With no scale of its own, a PostgreSQL column keeps that of each value.
  const written = bits ? 0 : (/\.(\d+)$/.exec(String(input))?.[1].length ?? 0);
  return digits && formatDecimal(digits, scale ?? written);
}

export function binary(input: unknown): string | undefined {
  if (ArrayBuffer.isView(input)) return Buffer.from(input as Uint8Array).toString("base64");
  if (typeof input !== "string") return undefined;
  const canonical = Buffer.from(input, "base64").toString("base64");
  return canonical === input || canonical.replace(/={1,2}$/, "") === input ? canonical : undefined;
}

const choice: Parser = (input, { choices }) =>
  typeof input === "object" ? undefined : choices?.find((each) => each === input || String(each) === input);

const text: Parser = (input) => (isText(input) ? input : undefined);
const textExpected = "text, without NUL characters or unpaired surrogates";

function anyValue(input: unknown, field: Field): unknown {
  if (input instanceof LongNumber && wholeNumber(input.text)) return input;
  return typeof asDouble(input) === "number" ? float(input) : text(input, field);
}

/** How answers spell the values of a field with `extendedRange`. The database checks the rest. */
const extendedRanges: Partial<Record<ValueKind, RegExp>> = {
  float: /^(NaN|-?Infinity)$/,
  decimal: /^(NaN|-?Infinity)$/,
  timestamp: /^(-?infinity|(?=\d{5}|.* BC)\d{4,6}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z( BC)?)$/,
  date: /^(-?infinity|(?=\d{5}|.* BC)\d{4,7}-\d\d-\d\d( BC)?)$/,
  time: /^24:00:00$/,
};

const kinds: Record<Exclude<ValueKind, "json">, readonly [Parser, expected: string]> = {
  integer: [integer, "a whole number (past 2^53, as a string)"],
  float: [float, "a number"],
  bigint: [wholeNumber, "a 64-bit whole number (past 2^53, as a string)"],
  decimal: [decimal, 'a decimal such as "1.50" (past 15 digits, as a string)'],
  boolean: [(input) => (typeof input === "boolean" ? input : undefined), "true or false"],
  timestamp: [
    (input, field) => fromText(parseTimestamp)(isDate(input) ? input.toJSON() : input, field),
    "an ISO 8601 time such as 2026-03-10T10:00:00Z",
  ],
  date: [
    (input, field) => fromText(parseDate)(isDate(input) ? input.toJSON()?.slice(0, 10) : input, field),
    "a date such as 2026-03-10",
  ],
  time: [fromText(parseTime), "a time of day such as 10:30:00"],
  uuid: [
    fromText((id) => (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id) ? id.toLowerCase() : undefined)),
    "a uuid",
  ],
  enum: [choice, "one of"],
  binary: [binary, "base64 text"],
  list: [
    (input) =>
      Array.isArray(input) && input.every((item) => isText(item) && /^[^,]+$/.test(item)) ? input : undefined,
    "an array of strings that are not empty and have no commas",
  ],
  any: [anyValue, "text or a number"],
  text: [text, textExpected],
  other: [(input, field) => (typeof input === "number" ? decimal : text)(input, field), textExpected],
};

function checkJson(value: unknown, path: string, limits: Limits, depth: number): void {
  if (Array.isArray(value) || isObject(value)) {
    checkLimit(limits, "nesting", depth, path);
    for (const key of Object.keys(value)) {
      checkJson(key, path, limits, depth);
      checkJson(exactAt(value, key), path, limits, depth + 1);
    }
  } else if (typeof value === "string" && !isText(value)) {
    refuse("invalid", path, `${path} may hold only ${textExpected}`);
  } else if (typeof value === "number") {
    const rounded = Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) <= 2 ** 64;
    if (rounded || !Number.isFinite(value)) refuse("invalid", path, `${path} holds a number that is not exact`);
  }
}

/** A sum such as 0.1 + 0.2 has too many digits for any decimal. What helps is to know how many this one takes. */
function checkScale(field: Field, input: number, path: string): void {
  const { name, scale = Infinity } = field;
  if (scale >= 0 && decimal(input, field) === undefined && (parseDecimal(String(input))?.fraction.length ?? 0) > scale)
    refuse("invalid", path, `${name} can have at most ${scale} digits after the point: round ${input} first`);
}

/** What is often meant by a list or an object in place of one value. */
function hintFor(input: unknown): string {
  if (Array.isArray(input)) return '. In a where, {"in":[…]} matches any of several values';
  return isObject(input) && (input.increment ?? input.decrement ?? input.$inc) ? '. To add to it, send {"$add":1}' : "";
}

/** A caller's value for a field, in the spelling that answers use. Null passes: whether it may is not a matter of type. */
export function parseValue(field: Field, input: unknown, path: string, limits: Limits, depth = 1): unknown {
  if (input === null) return null;
  if (field.array) {
    if (!Array.isArray(input)) return refuse("invalid", path, `${field.name} must be an array`);
    checkLimit(limits, "nesting", depth, path);
    return mapItems(field, input, (item, value, index) => parseValue(item, value, at(path, index), limits, depth + 1));
  }
  if (field.kind === "json") {
    checkJson(input, path, limits, 1);
    return input;
  }
  if (field.extendedRange && typeof input === "string" && extendedRanges[field.kind]?.test(input)) return input;
  const [parse, expected] = kinds[field.kind];
  if (field.kind === "decimal" && typeof input === "number") checkScale(field, input, path);
  const choices = field.choices?.map((each) => ` ${JSON.stringify(each)}`).join(",") ?? "";
  return parse(input, field) ?? refuse("invalid", path, `${field.name} must be ${expected}${choices}${hintFor(input)}`);
}
