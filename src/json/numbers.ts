import { endOfComment, endOfString } from "./scan";

/*
 * JSON can spell numbers that a double cannot hold. A parsed value has plain numbers all the same, because users' code
 * reads it. The digits that were lost are kept beside it, for as long as the value lives.
 */

/** A number that a double would round. */
export class LongNumber {
  readonly [Symbol.toStringTag] = "LongNumber";
  constructor(readonly text: string) {}
  toJSON(): number {
    return Number(this.text);
  }
  toString(): string {
    return this.text;
  }
}

export const asDouble = (value: unknown): unknown => (value instanceof LongNumber ? value.toJSON() : value);

/** The long numbers of an object or array, by key. Everything around one has an entry too. */
const longNumbers = new WeakMap<object, Map<string, LongNumber>>();

export const holdsLongNumber = (value: unknown): boolean =>
  value instanceof LongNumber || longNumbers.has(value as object);

/** `holder[key]`, as a LongNumber if parsing rounded it. */
export function exactAt(holder: object, key: string | number): unknown {
  const value = (holder as Record<string, unknown>)[key];
  const long = typeof value === "number" && longNumbers.get(holder)?.get(String(key));
  return long && long.toJSON() === value ? long : value;
}

const significantDigits = (number: string): string => number.replace(/e.*|\D/gi, "").replace(/^0+|(?<!0)0+$/g, "");

const isLong = (word: string): boolean =>
  /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(word) && significantDigits(word) !== significantDigits(String(Number(word)));

function quoteLongNumbers(text: string): string {
  const tokens = /(["'])|(\/[/*])|[\w$.+-]+/g;
  let [quoted, copied] = ["", 0];
  for (let match; (match = tokens.exec(text));) {
    if (match[1]) tokens.lastIndex = endOfString(text, match.index) + 1;
    else if (match[2]) tokens.lastIndex = endOfComment(text, match.index) + 1;
    else if (isLong(match[0])) {
      quoted += `${text.slice(copied, match.index)}"${match[0]}"`;
      copied = tokens.lastIndex;
    }
  }
  return quoted + text.slice(copied);
}

interface Visit {
  readonly value: Record<string, unknown>;
  readonly twin: Record<string, unknown>;
  readonly parent?: Visit;
}

/** `twin` is the same value with its long numbers as strings. This is a loop because a body may be nested to any depth. */
function rememberLongNumbers(root: Visit): void {
  for (let pending = [root], visit; (visit = pending.pop());) {
    for (const [key, item] of Object.entries(visit.value)) {
      const twin = visit.twin[key];
      if (typeof item === "object" && item !== null) pending.push({ value: item, twin, parent: visit } as Visit);
      if (typeof item !== "number" || typeof twin !== "string") continue;
      for (let around: Visit | undefined = visit; around && !longNumbers.has(around.value); around = around.parent)
        longNumbers.set(around.value, new Map());
      longNumbers.get(visit.value)!.set(key, new LongNumber(twin));
    }
  }
}

/** Parses JSON or JSON5 so that `exactAt` can give its long numbers. */
export function parseExactly(text: string, parse: (text: string) => unknown = JSON.parse): unknown {
  const value = parse(text);
  if (typeof value !== "object" || value === null || !/[\d.]{16}|\de[+-]?\d{3}/i.test(text)) return value;
  const quoted = quoteLongNumbers(text);
  if (quoted.length > text.length) rememberLongNumbers({ value, twin: parse(quoted) } as Visit);
  return value;
}
