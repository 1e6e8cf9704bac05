import type { Database as Driver } from "better-sqlite3";
import { LRUCache } from "lru-cache";
import { exactAt, parseExactly } from "../../json/numbers";
import { canonicalJson } from "../../json/print";
import { fitsDouble, formatDecimal, parseDecimal } from "../../model/decimal";
import { plainLetters } from "../computing";
import { clockTime, hourStart } from "./zones";

/** A decimal as a whole number of its smallest unit. */
interface Total {
  readonly units: bigint;
  readonly scale: number;
}

function add(total: Total | null, value: unknown): Total | null {
  const digits = value !== null && parseDecimal(String(value));
  if (!digits) return total;
  const { units, scale } = total ?? { units: 0n, scale: 0 };
  const finest = Math.max(scale, digits.fraction.length);
  const added = BigInt(formatDecimal(digits, finest).replace(".", ""));
  return { units: units * 10n ** BigInt(finest - scale) + added, scale: finest };
}

/** A number if one can hold it, and otherwise its digits as text. */
function valueOf(total: Total | null): bigint | number | string | null {
  if (!total) return null;
  const { units, scale } = total;
  if (scale === 0 && BigInt.asIntN(64, units) === units) return units;
  const digits = parseDecimal(`${units}e-${scale}`)!;
  return fitsDouble(digits) ? Number(formatDecimal(digits)) : formatDecimal(digits);
}

/** A statement asks for the same items in every row. They come as JSON, one to a line. */
const wantedItems = new LRUCache<string, Set<string>>({ max: 4, memoMethod: (lines) => new Set(lines.split("\n")) });

function has(json: unknown, lines: unknown, every: unknown): number {
  const list = parseExactly(json as string);
  if (!Array.isArray(list)) return 0;
  const wanted = wantedItems.memo(lines as string);
  const found = new Set(list.map((_, index) => canonicalJson(exactAt(list, index))).filter((item) => wanted.has(item)));
  return Number(every ? found.size === wanted.size : found.size > 0);
}

const plainText = (text: unknown): string | null =>
  (text as string | null)
    ?.toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[^ -~]/g, (letter) => plainLetters[letter] ?? letter) ?? null;

/** The functions that computing.ts calls. */
export function addComputingFunctions(driver: Driver): void {
  const pure = { deterministic: true, safeIntegers: true };
  driver.aggregate<Total | null>("savequery_sum", { ...pure, start: null, step: add, result: valueOf });
  driver.function("savequery_unscale", pure, (units, scale) =>
    valueOf(units === null ? null : { units: units as bigint, scale: Number(scale) }),
  );
  driver.function("savequery_has", pure, has);
  driver.function("savequery_plain", pure, plainText);
  driver.function("savequery_clock", pure, clockTime);
  driver.function("savequery_hour", pure, hourStart);
}
