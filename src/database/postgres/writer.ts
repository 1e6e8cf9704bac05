import { setTimeout as sleep } from "node:timers/promises";
import type { DataSource, QueryRunner } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import type { Database, Dialect, Transaction, WriteMode } from "../database";
import { Retry } from "../violation";
import { explain } from "./errors";
import type { Connections, Lease } from "./pool";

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
  function transactionOn(
    { client, query }: Lease,
    careful: boolean,
  ): Transaction & { readonly sent: Promise<unknown>[]; end(): void } {
    const sent: Promise<unknown>[] = [];
    let runner: QueryRunner | undefined;
    const joined = {
      databaseConnection: client,
      isTransactionActive: true,
      transactionDepth: 1,
      release: async () => undefined,
    };
    return {
      dialect,
      careful,
      rows: async (sql, parameters) => {
        const result = await query(sql, parameters);
        // Several statements in one text give several results.
        return (Array.isArray(result) ? result[result.length - 1] : result).rows;
      },
      sent,
      send(sql) {
        const rows = this.rows(sql);
        rows.catch(() => undefined);
        sent.push(rows);
        return rows;
      },
      within: (userCode) => userCode(),
      get runner() {
        return (runner ??= Object.assign(dataSource.createQueryRunner(), joined));
      },
      get manager() {
        return this.runner.manager;
      },
      end: () => runner && Object.assign(runner, { isReleased: true }),
    };
  }

  async function attempt<T>(
    lease: Lease,
    work: (transaction: Transaction) => Promise<T>,
    mode: WriteMode,
    careful: boolean,
  ): Promise<T> {
    const transaction = transactionOn(lease, careful);
    try {
      transaction.send(beginnings[mode]);
      if (mode === "setup") await takeSetupLock(lease);
      const result = await work(transaction);
      const [{ command }] = await Promise.all([lease.query("COMMIT"), ...transaction.sent]);
      if (command !== "COMMIT")
        throw new Error("A step or listener hid a failed statement, so the transaction was rolled back");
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
