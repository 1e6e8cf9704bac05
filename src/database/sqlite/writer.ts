import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Limits } from "../../pipeline/limits";
import type { Database, Transaction } from "../database";
import { Retry, unavailable } from "../violation";
import { type Connection, whenUnlocked } from "./connection";
import { explain } from "./errors";
import type { Host } from "./host";
import { JobTransaction } from "./transaction";

interface Job {
  readonly work: (transaction: Transaction) => Promise<unknown>;
  readonly resolve: (result: never) => void;
  readonly reject: (error: unknown) => void;
  /** It was in a group that failed as a whole, so it gets a commit to itself. */
  readonly alone?: boolean;
}

/** A job that has proved long is run again, as the first of the next group. */
type Outcome = { readonly result: unknown } | { readonly error: unknown } | "again";

const largestGroup = 128;

/** A job is long from this many statements on, and then lets other requests in at this interval. */
const long = { statements: 500, stretchMs: 5 };

/** How the writer shares the database with readers. */
export interface Sharing {
  readonly readOnly: boolean;
  /** In WAL mode, readers and the writer do not keep one another waiting. */
  readonly wal: boolean;
  /** Resolves when the slow reads that are under way have ended. */
  slowReads(): Promise<unknown>;
}

/**
 * SQLite has one writer, and a durable commit is the slow part of a write. So writes queue up, those that are
 * waiting share a commit, each in a savepoint of its own, and none is answered before that commit.
 */
export function createWriter(
  connection: Connection,
  host: Host,
  limits: Limits,
  { readOnly, wal, slowReads }: Sharing,
): Pick<Database, "write"> & { idle(): Promise<void> } {
  const { driver, run } = connection;
  const queue: Job[] = [];
  let draining: Promise<void> | undefined;
  let hasYielded = false;

  function begin(): () => void {
    if (host.driver.inTransaction) throw Object.assign(new Error("The host is writing"), { code: "SQLITE_BUSY" });
    run(readOnly ? "BEGIN" : "BEGIN IMMEDIATE");
    return host.hold();
  }

  /**
   * Inside a savepoint each statement costs more than the one before. The first job of a group needs none, as there is
   * nothing before it to keep, and so that is the place for a long one.
   */
  async function runJob({ work }: Job, isFirst: boolean): Promise<Outcome> {
    let [statements, yieldAt] = [0, 0];
    const misplaced = (): boolean => !isFirst && statements > long.statements;
    const transaction = new JobTransaction(connection, host, limits, () => {
      if (++statements <= long.statements) return undefined;
      if (!isFirst) throw unavailable("This write is being started again");
      if (!wal || performance.now() < yieldAt) return undefined;
      hasYielded = true;
      return nextTurn().then(() => void (yieldAt = performance.now() + long.stretchMs));
    });
    if (!isFirst) run("SAVEPOINT job");
    try {
      const result = await work(transaction);
      // The user's code may have caught the error.
      if (misplaced()) throw unavailable("This write is being started again");
      if (!isFirst) run("RELEASE job");
      return { result };
    } catch (error) {
      if (driver.inTransaction) driver.exec(isFirst ? "ROLLBACK" : "ROLLBACK TO job; RELEASE job");
      return misplaced() ? "again" : { error: error instanceof Retry ? error.otherwise : explain(error, limits) };
    } finally {
      transaction.end();
    }
  }

  /** The checkpoint that a long write calls for takes as long as its commit, so other requests get a turn between them. */
  async function commitLong(): Promise<void> {
    const pages = driver.pragma("wal_autocheckpoint", { simple: true });
    driver.pragma("wal_autocheckpoint = 0");
    await whenUnlocked(limits, () => run("COMMIT")).finally(() => driver.pragma(`wal_autocheckpoint = ${pages}`));
    await sleep(long.stretchMs);
    try {
      driver.pragma("wal_checkpoint");
    } catch {
      // The write is safe in the log, and a later commit tries again.
    }
  }

  async function runGroup(group: Job[]): Promise<void> {
    const outcomes: Exclude<Outcome, "again">[] = [];
    hasYielded = false;
    const putBack = (from: number): void => void queue.unshift(...group.splice(from));
    try {
      for (const [index, job] of group.entries()) {
        const outcome = await runJob(job, index === 0);
        if (outcome === "again") putBack(index);
        else if (driver.inTransaction) outcomes.push(outcome);
        else {
          if (index === 0) putBack(1);
          throw "error" in outcome ? outcome.error : unavailable("The transaction was rolled back");
        }
      }
      await (hasYielded ? commitLong() : whenUnlocked(limits, () => run("COMMIT")));
    } catch (error) {
      if (driver.inTransaction) run("ROLLBACK");
      // A deferred foreign key, a trigger or a full disk undid them all, and only one may be to blame.
      if (group.length > 1) queue.unshift(...group.map((job) => ({ ...job, alone: true })));
      else group[0].reject(explain(error, limits));
      return;
    }
    outcomes.forEach((outcome, index) =>
      "error" in outcome ? group[index].reject(outcome.error) : group[index].resolve(outcome.result as never),
    );
  }

  async function drain(): Promise<void> {
    while (queue.length > 0) {
      // Let in the requests that have already arrived, and the host's own waiting statements.
      await nextTurn();
      // Their locks would keep the commit waiting for longer than it may.
      if (!wal) await slowReads();
      let group: Job[] | undefined;
      try {
        const release = await whenUnlocked(limits, begin);
        group = queue.splice(0, queue[0].alone ? 1 : largestGroup);
        await runGroup(group).finally(release);
      } catch (error) {
        for (const job of group ?? queue.splice(0)) job.reject(error);
      }
    }
    draining = undefined;
  }

  return {
    idle: async () => draining,
    write: (work) =>
      new Promise((resolve, reject) => {
        queue.push({ work, resolve, reject });
        draining ??= drain();
      }),
  };
}
