import type { Transaction } from "../database/database";
import { Retry } from "../database/violation";
import type { Postponed } from "../save/graph/objects";
import type { OpenWrite, Work } from "./openWrites";
import type { Service } from "./service";

const ended = "This transaction has ended. Await each of its calls before its function returns";

/** Runs the user's function, whose calls take turns in one transaction. A call that fails has written nothing. */
export async function runTransaction<T>(
  service: Service,
  transaction: Transaction,
  userCode: (write: OpenWrite) => Promise<T> | T,
): Promise<T> {
  const checks: Postponed[] = [];
  let line: Promise<unknown> = Promise.resolve();
  /** The database asked for another try. The user's code sees only its refusal, and may catch that. */
  let retry: Retry | undefined;
  // A first try inserts rows together, and so cannot say which is at fault. Its refusal is not the last word.
  const mustRetry = (): boolean => retry !== undefined && !transaction.rowByRow;

  async function inSavepoint<Result>(work: Work<Result>): Promise<Result> {
    if (mustRetry()) throw retry!.otherwise;
    const postponed: Postponed[] = [];
    await transaction.rows("SAVEPOINT one_call");
    try {
      const result = await work(service, transaction, postponed);
      await transaction.rows("RELEASE one_call");
      for (const check of postponed) checks.push(check);
      return result;
    } catch (error) {
      // If these fail the whole transaction is lost, and it cannot commit. The first error says why.
      await transaction
        .rows("ROLLBACK TO one_call")
        .then(() => transaction.rows("RELEASE one_call"))
        .catch(() => undefined);
      if (!(error instanceof Retry)) throw error;
      retry = error;
      throw error.otherwise;
    }
  }

  const write: OpenWrite = {
    open: true,
    join(work) {
      if (!write.open) return Promise.reject(new Error(ended));
      const result = line.then(() => inSavepoint(work));
      line = result.catch(() => undefined);
      return result;
    },
  };

  const [outcome] = await Promise.allSettled([transaction.within(async () => userCode(write))]);
  write.open = false;
  await line;
  if (mustRetry()) throw retry;
  if (outcome.status === "rejected") throw retry && outcome.reason?.cause === retry.otherwise ? retry : outcome.reason;
  for (const check of checks) await check();
  return outcome.value;
}
