import type { DataSource } from "typeorm";
import type { Database, Transaction, WriteMode } from "../database/database";
import type { History } from "../history/history";
import type { Request } from "../language/request";
import type { Type } from "../model/model";
import { smallBytes } from "../pipeline/budget";
import { checkLimit, type Limits } from "../pipeline/limits";
import { refuse, revealCause } from "../pipeline/refusal";
import { createTurns } from "../pipeline/turns";
import { createIdempotency, type Guard, type Repeatable, type Written } from "./idempotency";
import type { Logger } from "./options";
import { createSharedCommits } from "./sharedCommits";
import type { Steps } from "./steps";
import { listensToTransactions, withTransactionEvents } from "./transactionEvents";

export interface WriteOptions {
  /** Who history says made the write. */
  readonly caller?: string;
  /** The size of the body, which is held in memory while the write waits. */
  readonly bytes?: number;
  /** About how many objects a large body has. Each takes far more memory while it is saved than its text does. */
  readonly objects?: number;
  readonly repeatable?: Repeatable;
  readonly mode?: WriteMode;
  /** The save that is all of the work, on the primary's session. It may be written with others, in place of the work. */
  readonly save?: Request;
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
  readonly steps?: Steps;
}

/**
 * The one way in for every write, from HTTP or a seed file: a place in the queue, a transaction, a number, a key.
 * The queue and the keys outlast a change of the schema. History does not, and so is given afterwards.
 */
export function createWrite({
  dataSource,
  database,
  limits,
  logger,
  readOnly,
  steps,
}: Parts): (history?: History) => Write {
  const once = createIdempotency(database, limits, logger);
  const inTransaction = withTransactionEvents(dataSource, database.write);
  const inTurn = createTurns(limits.objects, limits.clientMs);
  const waiting = { writes: 0, bytes: 0 };
  let wasCrowded = false;
  const listening = listensToTransactions(dataSource);
  const isWatched = ({ name }: Type): boolean => listening || !!steps?.save?.some(({ type = name }) => type === name);

  return (history) => {
    const saveShared = createSharedCommits(database, history, isWatched);
    return async (work, { caller, bytes = 0, objects, repeatable, mode, save }) => {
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
        // The first write of a burst has no company yet, but is likely to get some if the one before it had.
        const crowded = wasCrowded || waiting.writes > 1;
        wasCrowded = waiting.writes > 1;
        const shared = save && crowded && !repeatable && bytes <= smallBytes && (await saveShared(save, caller));
        if (shared) {
          const first = await numberOf(history, shared.ticket, logger);
          return { answer: shared.answer, number: first && first + shared.place };
        }
        const start = (): Promise<Written> => (repeatable ? once(repeatable, commit) : commit());
        return await (objects ? inTurn(start, objects) : start());
      } finally {
        waiting.writes -= 1;
        waiting.bytes -= bytes;
      }
    };
  };
}
