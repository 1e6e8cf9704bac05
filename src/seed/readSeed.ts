import { isObject } from "../json/expect";
import { decodeText, parseJson } from "../json/parse";
import type { Model, Type } from "../model/model";
import { isRefusal, refuse } from "../pipeline/refusal";
import { findType } from "../service/service";

export interface SeedRecord {
  readonly type: Type;
  readonly body: unknown;
  /** How a message names it: `Article[12]`, or `line 40`. */
  readonly name: string;
}

/** A seed file is the operator's own, so it may be JSON5 at any size. */
const parse = (text: string, firstLine?: number): unknown => parseJson(text, Infinity, firstLine);

const listed = (type: Type, bodies: readonly unknown[]): SeedRecord[] =>
  bodies.map((body, index) => ({ type, body, name: `${type.name}[${index}]` }));

export function recordsByType(model: Model, seed: unknown): SeedRecord[] {
  const advice = 'A seed file is {"Type":[…]}. For an array or JSON Lines, name the type with --type';
  if (!isObject(seed)) return refuse("invalid", "", advice);
  return Object.entries(seed).flatMap(([name, bodies]) =>
    Array.isArray(bodies)
      ? listed(findType(model, name), bodies)
      : refuse("invalid", name, `${name} is not an array. ${advice}`),
  );
}

export const isBlank = (line: string): boolean => /^\s*(\/\/.*)?$/s.test(line);

/** JSON Lines start with a whole object on one line. */
export function isJsonLines(lines: readonly string[]): boolean {
  try {
    const [first = ""] = lines.filter((line) => !isBlank(line));
    return first.trimStart().startsWith("{") && isObject(parse(first.replace(/,\s*$/, "")));
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

export const recordOnLine = (type: Type, line: string, number: number): SeedRecord => ({
  type,
  body: parse(line.replace(/,\s*$/, ""), number),
  name: `line ${number}`,
});

export function readSeed(model: Model, bytes: Buffer, typeName?: string): SeedRecord[] {
  const text = decodeText(bytes);
  const lines = text.split(/\r\n?|\n/);
  if (typeName === undefined) {
    const several = lines.filter((line) => !isBlank(line)).length > 1 && isJsonLines(lines);
    return recordsByType(model, several ? lines : parse(text));
  }
  const type = findType(model, typeName);
  if (!isJsonLines(lines)) return listed(type, [parse(text)].flat());
  return lines.flatMap((line, index) => (isBlank(line) ? [] : recordOnLine(type, line, index + 1)));
}
