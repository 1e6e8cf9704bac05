import type { Database as Driver } from "better-sqlite3";
import { parseExactly } from "../../json/numbers";
import { canonicalJson } from "../../json/print";
import { formatDecimal, parseDecimal, roundDecimal } from "../../model/decimal";
import { checkLimit, type Limits } from "../../pipeline/limits";
import { addComputingFunctions } from "./computingFunctions";
import { addSearchFunctions } from "./search";

/** What the running statement has used. */
export interface Usage {
  rows: number;
  answerBytes: number;
  started: number;
  /** After this long it is given up, to be run elsewhere. */
  budgetMs: number;
}

export class OverBudget extends Error {}

function decimal(value: unknown, scale: bigint | null): string | null {
  if (value === null) return null;
  const digits = parseDecimal(String(value));
  if (!digits) return String(value);
  return scale === null ? formatDecimal(digits) : formatDecimal(roundDecimal(digits, Number(scale)), Number(scale));
}

/**
 * The functions that the dialect calls. better-sqlite3 cannot interrupt a statement from outside, so the statement
 * reports its own progress, and a function that throws ends it.
 */
export function addFunctions(driver: Driver, limits: Limits, usage: Usage): void {
  const pure = { deterministic: true, safeIntegers: true };
  driver.function("savequery_decimal", pure, decimal as (...values: unknown[]) => unknown);
  // A long number keeps its digits only inside an array or an object.
  driver.function("savequery_canonical", pure, (json) => json && canonicalJson(parseExactly(`[${json}]`)).slice(1, -1));
  driver.function("savequery_base64", pure, (value) =>
    value === null ? null : (Buffer.isBuffer(value) ? value : Buffer.from(String(value))).toString("base64"),
  );
  addSearchFunctions(driver);
  addComputingFunctions(driver);
  for (const limit of ["rows", "answerBytes"] as const) {
    driver.function(`savequery_${limit}`, (amount) => {
      checkLimit(limits, limit, (usage[limit] += amount as number));
      const ms = performance.now() - usage.started;
      checkLimit(limits, "queryMs", ms);
      if (ms > usage.budgetMs) throw new OverBudget();
      return 1;
    });
  }
}
