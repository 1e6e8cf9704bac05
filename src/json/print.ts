import { isMap, isSet } from "node:util/types";
import { exactAt, holdsLongNumber, LongNumber } from "./numbers";

function print(value: unknown, keysOf: (object: object) => string[]): string {
  if (value instanceof LongNumber) return value.text;
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  const item = (key: string | number): string => print(exactAt(value, key), keysOf);
  if (Array.isArray(value)) return `[${value.map((_, index) => item(index)).join(",")}]`;
  return `{${keysOf(value)
    .map((key) => `${JSON.stringify(key)}:${item(key)}`)
    .join(",")}}`;
}

/** JSON with every digit that its numbers were parsed from. */
export const exactJson = (value: unknown): string =>
  holdsLongNumber(value) ? print(value, Object.keys) : JSON.stringify(value);

/** JSON whose keys are sorted, so that equal values have equal text. */
export const canonicalJson = (value: unknown): string => print(value, (object) => Object.keys(object).sort());

/** Whether an object's class can print it, as a RegExp's can. */
const printsItself = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  !Array.isArray(value) &&
  typeof value.toString === "function" &&
  !value.toString().startsWith("[object ");

function refersToItself(value: object): boolean {
  try {
    return !JSON.stringify(value);
  } catch (error) {
    return /circular/.test(String(error));
  }
}

/** JSON for a value from an entity, which may hold a bigint, bytes, a Set or a Map. */
export function entityJson(value: unknown): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
    const original = this[key];
    if (ArrayBuffer.isView(original)) return Buffer.from(original as Uint8Array).toString("base64");
    if (isSet(item)) return [...item];
    if (isMap(item))
      return [...item.keys()].every((each) => typeof each === "string") ? Object.fromEntries(item) : [...item];
    if (printsItself(item) && (Object.keys(item).length === 0 || refersToItself(item))) return String(item);
    return typeof item === "bigint" ? item.toString() : item;
  });
  return text ?? "null";
}
