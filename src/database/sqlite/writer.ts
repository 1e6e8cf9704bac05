import { setImmediate as nextTurn } from "node:timers/promises";
import type { QueryRunner } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import { retire } from "../../typeorm/internals";
import type { Database, Transaction } from "../database";
import { Retry, unavailable } from "../violation";
import { type Connection, whenUnlocked } from "./connection";
import { dialect } from "./dialect";
import { explain } from "./errors";
import type { Host } from "./host";

interface Job {
  readonly work: (transaction: Transaction) => Promise<unknown>;
  readonly resolve: (result: never) => void;
  readonly reject: (error: unknown) => void;
  /** It was in a group that failed as a whole, so it gets a commit to itself. */
  readonly alone?: boolean;
}

type Outcome = { readonly result: unknown } | { readonly error: unknown };

const largestGroup = 128;

/** One job's view of the connection, which it loses when it ends. */
class JobTransaction implements Transaction {
  readonly dialect = dialect;
  readonly rowByRow = true;
  open = true;
  private typeorm?: QueryRunner;

  constructor(
    private readonly connection: Connection,
    private readonly host: Host,
    private readonly limits: Limits,
  ) {}

  async rows(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]> {
    // A trigger can roll the transaction back. If the user's code hid that, this statement would commit by itself.
    if (!this.connection.driver.inTransaction) throw unavailable("The transaction was rolled back");
    try {
      return this.connection.run(sql, parameters);
    } catch (error) {
      throw explain(error, this.limits);
    }
  }

  get runner(): QueryRunner {
    return (this.typeorm ??= this.host.runnerOn(this.connection.driver));
  }

  get manager(): Transaction["manager"] {
    return this.runner.manager;
  }

  within<T>(userCode: () => T): T {
    return this.host.within(this, userCode);
  }

  end(): void {
    this.open = false;
    if (this.typeorm) retire(this.typeorm);
  }
}

/**
 * SQLite has one writer, and a durable commit is the slow part of a write. So writes queue up, those that are
 * waiting share a commit, each in a savepoint of its own, and none is answered before that commit.
 */
export function createWriter(
  connection: Connection,
  host: Host,
  limits: Limits,
  readOnly: boolean,
): Pick<Database, "write"> & { idle(): Promise<void> } {
  const { driver, run } = connection;
  const queue: Job[] = [];
  let draining: Promise<void> | undefined;

  function begin(): () => void {
    if (host.driver.inTransaction) throw Object.assign(new Error("The host is writing"), { code: "SQLITE_BUSY" });
    run(readOnly ? "BEGIN" : "BEGIN IMMEDIATE");
    return host.hold();
  }

  async function runJob({ work }: Job): Promise<Outcome> {
    const transaction = new JobTransaction(connection, host, limits);
    run("SAVEPOINT job");
    try {
      const result = await work(transaction);
      run("RELEASE job");
      return { result };
    } catch (error) {
      if (driver.inTransaction) driver.exec("ROLLBACK TO job; RELEASE job");
      return { error: error instanceof Retry ? error.otherwise : explain(error, limits) };
    } finally {
      transaction.end();
    }
  }

  async function runGroup(group: readonly Job[]): Promise<void> {
    const outcomes: Outcome[] = [];
    try {
      for (const job of group) {
        const outcome = await runJob(job);
        if (!driver.inTransaction)
          throw "error" in outcome ? outcome.error : unavailable("The transaction was rolled back");
        outcomes.push(outcome);
      }
      await whenUnlocked(limits, () => run("COMMIT"));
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
