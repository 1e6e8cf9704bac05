import { setTimeout as sleep } from "node:timers/promises";
import type { DataSource } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import type { Database, Transaction, WriteMode } from "../database";
import type { Dialect } from "../dialect";
import { Retry } from "../violation";
import { explain } from "./errors";
import { beginSetup } from "./migrate";
import type { Connections, Lease } from "./pool";
import { localSettings, noTimeLimits } from "./settings";
import { transactionOn } from "./transaction";

const mostTries = 12;

const isUnhurried = (mode: WriteMode): boolean => mode === "bulk" || mode === "setup";

function beginning({ throughPooler }: Lease, mode: WriteMode, limits: Limits): string {
  return [
    `BEGIN ISOLATION LEVEL ${mode === "snapshot" ? "REPEATABLE READ READ ONLY" : "READ COMMITTED READ WRITE"}`,
    ...(throughPooler ? [localSettings(limits)] : []),
    ...(isUnhurried(mode) ? [noTimeLimits] : []),
    ...(mode === "shared" ? [`SET LOCAL lock_timeout = ${Math.min(limits.lockMs, 50)}`] : []),
  ].join("; ");
}

export function createWriter(
  dataSource: DataSource,
  pool: Connections,
  dialect: Dialect,
  limits: Limits,
): Database["write"] {
  async function attempt<T>(
    lease: Lease,
    work: (transaction: Transaction) => Promise<T>,
    mode: WriteMode,
    again: boolean,
  ): Promise<T> {
    if (again) lease.avoidPrepared();
    const transaction = transactionOn(lease, dataSource, dialect, again);
    try {
      const begin = beginning(lease, mode, limits);
      const begun = mode === "setup" ? beginSetup(lease, begin) : lease.query(begin);
      begun.catch(() => undefined);
      // A direct connection cannot write outside a transaction, so there the first statement need not wait.
      if (mode === "setup" || lease.throughPooler) await begun;
      const result = await work(transaction);
      await begun;
      await transaction.commit();
      return result;
    } catch (error) {
      transaction.end();
      await lease.query("ROLLBACK").catch(lease.discard);
      throw explain(error, limits);
    }
  }

  return async (work, mode = "request") => {
    const patienceMs = isUnhurried(mode) ? undefined : 300_000 + limits.queryMs;
    for (let tries = 1; ; tries++) {
      try {
        return await pool.lend((lease) => attempt(lease, work, mode, tries > 1), patienceMs);
      } catch (error) {
        if (!(error instanceof Retry)) throw error;
        if (tries === mostTries) throw error.otherwise;
        await sleep(Math.random() * tries * 5);
      }
    }
  };
}
