import { setTimeout as sleep } from "node:timers/promises";
import type { DataSource } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import type { Database, Transaction, WriteMode } from "../database";
import type { Dialect } from "../dialect";
import { Retry } from "../violation";
import { explain } from "./errors";
import type { Connections, Lease } from "./pool";
import { transactionOn } from "./transaction";

const mostTries = 12;

const unhurried =
  "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE; SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0";
const beginnings: Record<WriteMode, string> = {
  request: "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE",
  snapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ",
  bulk: unhurried,
  setup: unhurried,
};

/** An arbitrary number, which names the lock that a server holds while it changes the schema. */
const setupLock = 7_370_001;

/** Waiting inside a statement would hold a snapshot, and CREATE INDEX CONCURRENTLY in a migration waits for those. */
async function takeSetupLock({ query }: Lease): Promise<void> {
  while ((await query(`SELECT pg_try_advisory_xact_lock(${setupLock})`)).rows[0][0] !== "t") await sleep(50);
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
    rowByRow: boolean,
  ): Promise<T> {
    const transaction = transactionOn(lease, dataSource, dialect, rowByRow);
    try {
      // The first statement follows without waiting for this one.
      const begun = lease.query(beginnings[mode]);
      begun.catch(() => undefined);
      if (mode === "setup") await takeSetupLock(lease);
      const result = await work(transaction);
      await begun;
      await transaction.commit();
      return result;
    } catch (error) {
      await lease.query("ROLLBACK").catch(lease.discard);
      throw explain(error, limits);
    } finally {
      transaction.end();
    }
  }

  return async (work, mode = "request") => {
    const patienceMs = beginnings[mode] === unhurried ? undefined : 300_000 + limits.queryMs;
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
