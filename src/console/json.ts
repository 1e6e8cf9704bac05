export type Json = Record<string, unknown>;

/** Reads a key that comes from data, which may be `constructor`. */
export const own = <T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

export const isJson = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const same = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

export const valueAt = (record: unknown, path: readonly string[]): unknown =>
  path.reduce((value, key) => (isJson(value) ? own(value, key) : undefined), record);

export const withValue = (record: unknown, [key, ...rest]: readonly string[], value: unknown): Json => ({
  ...(record as Json),
  [key]: rest.length > 0 ? withValue(own(record as Json, key), rest, value) : value,
});

export function parseObject(text: string, what: string): Json {
  try {
    const value: unknown = JSON.parse(text);
    if (isJson(value)) return value;
  } catch (error) {
    throw new SyntaxError(`${what} is not JSON: ${(error as Error).message}`, { cause: error });
  }
  throw new SyntaxError(`${what} must be a JSON object`);
}

export function parseOrUndefined(text: string | null | undefined): unknown {
  try {
    return JSON.parse(text ?? "");
  } catch {
    return undefined;
  }
}
