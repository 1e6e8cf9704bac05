import type { DataSource } from "typeorm";
import type { Database, Transaction, WriteMode } from "../database/database";
import type { History } from "../history/history";
import { checkLimit, type Limits } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import { createIdempotency, type Guard, type Repeatable, type Written } from "./idempotency";
import type { Logger } from "./options";
import { withTransactionEvents } from "./transactionEvents";

export interface WriteOptions {
  /** Who history says made the write. */
  readonly caller?: string;
  /** The size of the body, which is held in memory while the write waits. */
  readonly bytes?: number;
  readonly repeatable?: Repeatable;
  readonly mode?: WriteMode;
}

export type Write = (work: (transaction: Transaction) => Promise<string>, options: WriteOptions) => Promise<Written>;

interface Numbered {
  readonly result: string;
  number?(): Promise<number | undefined>;
}

const toWritten = async ({ result, number }: Numbered): Promise<Written> => ({
  answer: result,
  number: await number?.(),
});

interface Parts {
  readonly dataSource: DataSource;
  readonly database: Database;
  readonly limits: Limits;
  readonly logger?: Logger;
  readonly readOnly: boolean;
}

/**
 * The one way in for every write, from HTTP or a seed file: a place in the queue, a transaction, a number, a key.
 * The queue and the keys outlast a change of the schema. History does not, and so is given afterwards.
 */
export function createWrite({ dataSource, database, limits, logger, readOnly }: Parts): (history?: History) => Write {
  const once = createIdempotency(database, limits, logger);
  const inTransaction = withTransactionEvents(dataSource, database.write);
  const waiting = { writes: 0, bytes: 0 };

  return (history) =>
    async (work, { caller, bytes = 0, repeatable, mode }) => {
      async function commit(guard?: Guard): Promise<Written> {
        const recorded = await inTransaction(async (transaction): Promise<Numbered> => {
          const run = async (): Promise<Numbered> =>
            history
              ? history.record(transaction, caller, () => work(transaction))
              : { result: await work(transaction) };
          if (!guard) return run();
          const { answer, number } = await guard(transaction, () => run().then(toWritten));
          return { result: answer, number: async () => number };
        }, mode);
        history?.watch.poke();
        return toWritten(recorded);
      }

      if (readOnly) refuse("forbidden", "", "This server is read-only");
      checkLimit(limits, "writeQueue", waiting.writes + 1);
      if (waiting.writes > 0) checkLimit(limits, "writeQueueBytes", waiting.bytes + bytes);
      waiting.writes += 1;
      waiting.bytes += bytes;
      try {
        return await (repeatable ? once(repeatable, commit) : commit());
      } finally {
        waiting.writes -= 1;
        waiting.bytes -= bytes;
      }
    };
}
