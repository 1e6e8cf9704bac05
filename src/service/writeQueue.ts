import type { DataSource } from "typeorm";
import type { Database, Transaction, WriteMode } from "../database/database";
import type { History } from "../history/history";
import { checkLimit, type Limits } from "../pipeline/limits";
import { refuse, revealCause } from "../pipeline/refusal";
import { createTurns } from "../pipeline/turns";
import { createIdempotency, type Guard, type Repeatable, type Written } from "./idempotency";
import type { Logger } from "./options";
import { withTransactionEvents } from "./transactionEvents";

export interface WriteOptions {
  /** Who history says made the write. */
  readonly caller?: string;
  /** The size of the body, which is held in memory while the write waits. */
  readonly bytes?: number;
  /** About how many objects a large body has. Each takes far more memory while it is saved than its text does. */
  readonly objects?: number;
  readonly repeatable?: Repeatable;
  readonly mode?: WriteMode;
}

export type Write = (work: (transaction: Transaction) => Promise<string>, options: WriteOptions) => Promise<Written>;

interface Ticketed {
  readonly result: string;
  ticket?(): Promise<number | undefined>;
}

/** The write has happened, and so is answered even if the database is lost before it has its number. */
async function numberOf(
  history: History | undefined,
  ticket: number | undefined,
  logger?: Logger,
): Promise<number | undefined> {
  if (!history || ticket === undefined) return undefined;
  try {
    return await history.numberOf(ticket);
  } catch (error) {
    logger?.error({}, `A write was answered without its number: ${(revealCause(error) as Error).message}`);
    return undefined;
  } finally {
    history.watch.poke();
  }
}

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
  const inTurn = createTurns(limits.objects, limits.clientMs);
  const waiting = { writes: 0, bytes: 0 };

  return (history) =>
    async (work, { caller, bytes = 0, objects, repeatable, mode }) => {
      async function commit(guard?: Guard): Promise<Written> {
        const { result, ticket } = await inTransaction(async (transaction): Promise<Ticketed> => {
          const run = async (): Promise<Ticketed> =>
            history
              ? history.record(transaction, caller, () => work(transaction))
              : { result: await work(transaction) };
          if (!guard) return run();
          // The number is not known until after the commit, so a key keeps the ticket for it.
          const { answer, number } = await guard(transaction, async () => {
            const { result, ticket } = await run();
            return { answer: result, number: await ticket?.() };
          });
          return { result: answer, ticket: async () => number };
        }, mode);
        const taken = await ticket?.();
        const empty = taken !== undefined && history?.isEmpty(taken);
        return { answer: result, number: await numberOf(history, taken, logger), empty };
      }

      if (readOnly) refuse("forbidden", "", "This server is read-only");
      checkLimit(limits, "writeQueue", waiting.writes + 1);
      if (waiting.writes > 0) checkLimit(limits, "writeQueueBytes", waiting.bytes + bytes);
      waiting.writes += 1;
      waiting.bytes += bytes;
      try {
        const start = (): Promise<Written> => (repeatable ? once(repeatable, commit) : commit());
        return await (objects ? inTurn(start, objects) : start());
      } finally {
        waiting.writes -= 1;
        waiting.bytes -= bytes;
      }
    };
}
