import { refuse } from "../pipeline/refusal";
import { adviceFor } from "./suggest";

export type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  Object.prototype.toString.call(value) === "[object Object]";

/** The path of a key or an index below `path`: `comments[1].comment`. */
export function at(path: string, key: string | number): string {
  if (typeof key === "number") return `${path}[${key}]`;
  if (path === "" || key === "") return path + key;
  return key.startsWith("[") ? path + key : `${path}.${key}`;
}

/** A caller's word, short enough to repeat in a message. */
export const quoted = (name: string): string => `"${name.length > 80 ? `${name.slice(0, 80)}…` : name}"`;

/** Says that a name is unknown, and what may have been meant. */
export const unknownName = (what: string, name: string, known: Iterable<string>): string =>
  `Unknown ${what} ${quoted(name)}.${adviceFor(name, [...known])}`;

export function expectObject(value: unknown, path: string): JsonObject {
  return isObject(value) ? value : refuse("invalid", path, `${path || "The body"} must be an object`);
}

export function expectArray(value: unknown, path: string): unknown[] {
  return Array.isArray(value) ? value : refuse("invalid", path, `${path || "The body"} must be an array`);
}

/** An object with no keys but these. */
export function expectKeys(value: unknown, path: string, known: readonly string[]): JsonObject {
  const object = expectObject(value, path);
  for (const key of Object.keys(object)) {
    if (!known.includes(key)) refuse("unknown_field", at(path, key), unknownName("key", key, known));
  }
  return object;
}

export function expectCount(value: unknown, path: string): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  return refuse("invalid", path, `${path} must be a whole number, 0 or more`);
}
