import { setTimeout as sleep } from "node:timers/promises";
import type { Database as Driver, Statement } from "better-sqlite3";
import { LRUCache } from "lru-cache";
import type { Limits } from "../../pipeline/limits";
import { explain, isBusy } from "./errors";
import { addFunctions, type Usage } from "./functions";
import { explainMissing } from "./missing";

export interface Connection {
  readonly driver: Driver;
  /**
   * Throws SQLite's own errors, except where the schema needs something that is missing here. A statement that
   * counts its rows throws OverBudget once it has taken `budgetMs`.
   */
  run(sql: string, parameters?: readonly unknown[], budgetMs?: number): unknown[][];
}

/** `$1` is a named parameter to SQLite. */
function byName(parameters: readonly unknown[]): Record<number, unknown> {
  const named: Record<number, unknown> = {};
  for (let index = 0; index < parameters.length; index++) named[index + 1] = parameters[index];
  return named;
}

export function connect(driver: Driver, limits: Limits): Connection {
  const usage: Usage = { rows: 0, answerBytes: 0, started: 0, budgetMs: Infinity };
  addFunctions(driver, limits, usage);
  const statements = new LRUCache<string, Statement>({
    max: 500,
    maxSize: 1_000_000,
    sizeCalculation: (_, sql) => sql.length,
    memoMethod(sql) {
      const statement = driver.prepare(sql).safeIntegers();
      return statement.reader ? statement.raw() : statement;
    },
  });
  return {
    driver,
    run(sql, parameters = [], budgetMs = Infinity) {
      try {
        const statement = statements.get(sql) ?? statements.memo(sql);
        usage.rows = usage.answerBytes = 0;
        usage.started = performance.now();
        usage.budgetMs = budgetMs;
        if (statement.reader) return statement.all(byName(parameters)) as unknown[][];
        statement.run(byName(parameters));
        return [];
      } catch (error) {
        throw explainMissing(driver, error) ?? error;
      }
    },
  };
}

/** Tries again while the database is locked. SQLite's own waiting would stop the event loop. */
export async function whenUnlocked<T>(limits: Limits, attempt: () => T): Promise<T> {
  let deadline: number | undefined;
  for (let pause = 1; ; pause = Math.min(pause * 2, 10)) {
    try {
      return attempt();
    } catch (error) {
      deadline ??= performance.now() + limits.lockMs;
      if (!isBusy(error) || performance.now() > deadline) throw explain(error, limits);
    }
    await sleep(pause);
  }
}
