import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { Database as Driver } from "better-sqlite3";
import type { Piscina } from "piscina";
import type { Limits } from "../../pipeline/limits";
import { Refusal } from "../../pipeline/refusal";
import { type Connection, whenUnlocked } from "./connection";
import { OverBudget } from "./functions";
import type { Result, Setup, Task } from "./worker";

/**
 * Most reads are quickest in the main thread. One that outlasts its budget there is given up, and run again in a worker
 * thread, so that it holds up no one else.
 */
export interface Workers {
  /** With `tx`, the connection is in a transaction that sees that write, and so must the worker. */
  read(connection: Connection, sql: string, parameters?: readonly unknown[], tx?: number): Promise<unknown[][]>;
  /** Resolves when the reads that are now in workers have ended. */
  idle(): Promise<unknown>;
  close(): Promise<void>;
}

const budgetMs = 8;

/** A thread needs JavaScript, also when the tests run this file from `src`. A bundler may have left it behind. */
const filename = join(__dirname, "../../../dist/database/sqlite/worker.js");

/* eslint-disable @typescript-eslint/no-require-imports -- neither is loaded until a query has proved slow */
const libraryOf = ({ constructor }: Driver): string | undefined =>
  require("better-sqlite3") === constructor
    ? require.resolve("better-sqlite3")
    : Object.keys(require.cache).find((path) => require.cache[path]?.exports === constructor);

function startPool(): Piscina<Task, Result> {
  const maxThreads = Math.min(Math.max(availableParallelism(), 2), 4);
  const options = { filename, minThreads: 0, maxThreads, idleTimeout: 30_000, execArgv: [], recordTiming: false };
  // A thread that fails takes its task with it, which is then run in the main thread.
  return new (require("piscina").Piscina)(options).on("error", () => undefined);
}
/* eslint-enable */

/**
 * A thread cannot have what `prepareDatabase` did. A statement that lacks something fails there, which is noticed. One
 * that uses a function or a table which was replaced would give another answer.
 */
const replacesAnything = `SELECT 1 FROM sqlite_temp_schema UNION ALL
  SELECT 1 FROM pragma_function_list own JOIN pragma_function_list other USING (name) WHERE other.builtin AND NOT own.builtin`;

function setupFor({ driver, run }: Connection, nativeBinding: unknown, limits: Limits): Setup | false {
  if (!existsSync(filename) || (nativeBinding && typeof nativeBinding !== "string")) return false;
  const library = libraryOf(driver);
  if (!library || run(replacesAnything).length > 0) return false;
  const [[file]] = run("SELECT file FROM pragma_database_list WHERE name = 'main'") as string[][];
  return { library, nativeBinding: (nativeBinding as string) || undefined, file, limits };
}

/** Bytes cross between threads as plain arrays. */
const withBuffers = (row: unknown[]): unknown[] =>
  row.map((value) => (ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array) : value));

export function createWorkers(nativeBinding: unknown, limits: Limits): Workers {
  const running = new Set<Promise<Result>>();
  let setup: Setup | false | undefined;
  let pool: Piscina<Task, Result> | undefined;
  const idle = (): Promise<unknown> => Promise.all(running);

  async function inWorker(connection: Connection, task: Omit<Task, "setup">): Promise<unknown[][] | undefined> {
    setup ??= await whenUnlocked(limits, () => setupFor(connection, nativeBinding, limits));
    if (!setup) return undefined;
    const result = (pool ??= startPool()).run({ ...task, setup }).catch((): Result => ({}));
    running.add(result);
    const { rows, faults } = await result;
    running.delete(result);
    if (faults) throw new Refusal(faults);
    return rows?.map(withBuffers);
  }

  return {
    idle,
    read: (connection, sql, parameters, tx) =>
      whenUnlocked(limits, () => connection.run(sql, parameters, setup === false ? Infinity : budgetMs)).catch(
        async (error) => {
          if (!(error instanceof OverBudget)) throw error;
          const rows = await inWorker(connection, { sql, parameters, tx, queuedAt: Date.now() });
          return rows ?? whenUnlocked(limits, () => connection.run(sql, parameters));
        },
      ),
    // A thread must not be ended inside a statement.
    async close() {
      setup = false;
      await idle();
      await pool?.destroy();
    },
  };
}
