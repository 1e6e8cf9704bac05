import { refuse } from "../pipeline/refusal";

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

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + +(a[i] !== b[j])));
    above = row;
  }
  return above[b.length];
}

/** Says that a name is unknown, and suggests the nearest known one. */
export function unknownName(what: string, name: string, known: Iterable<string>): string {
  const typed = name.slice(0, 64).toLowerCase();
  const [nearest] = [...known]
    .map((candidate) => ({ candidate, distance: editDistance(typed, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return `Unknown ${what} ${quoted(name)}.${nearest ? ` Did you mean "${nearest.candidate}"?` : ""}`;
}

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
