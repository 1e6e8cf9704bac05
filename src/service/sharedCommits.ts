import { setImmediate as nextTurn } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { inBatches } from "../collections/batches";
import type { Database, Transaction } from "../database/database";
import type { History } from "../history/history";
import type { Request } from "../language/request";
import type { Table, Type } from "../model/model";
import { type Plan, planShared } from "../save/shared/planShared";
import { answerAll, insertAll, joinTransaction } from "../save/shared/writeShared";

/*
 * Statements and commits cost far more than rows do. So saves that only insert, and that are waiting at the same time,
 * share both. If anything fails, none of them is written, and each is run again alone.
 */

/** A save that was committed with others. Its number is that of the ticket, plus its place among them. */
export interface Shared {
  readonly answer: string;
  readonly ticket?: number;
  readonly place: number;
}

/** Gives nothing if the save has not been written, and must be run alone. */
export type SaveShared = (request: Request, caller: string | undefined) => Promise<Shared | undefined>;

const largestGroup = 64;
const givenUp = new Error("The saves cannot share a commit");

interface Waiting {
  readonly plan: Plan;
  readonly caller: string | undefined;
}

async function writeGroup(
  transaction: Transaction,
  history: History | undefined,
  group: readonly Waiting[],
): Promise<(Shared | undefined)[]> {
  const joined = await Promise.all(group.map(({ plan }) => joinTransaction(transaction, plan)));
  const writings = joined.filter((writing) => !!writing);
  if (writings.length === 0) return [];
  const callers = group.filter((_, index) => joined[index]).map(({ caller }) => caller);
  const record = await history?.beginShared(transaction);
  const inserted = await insertAll(writings);
  const [answers, ticket] = await Promise.all([answerAll(writings), record?.(callers, inserted)]);
  let place = 0;
  return joined.map((writing) => writing && { answer: answers[place], ticket, place: place++ });
}

export function createSharedCommits(
  { isPlain, write }: Database,
  history: History | undefined,
  isWatched: (type: Type) => boolean,
): SaveShared {
  // A migration may add a trigger at any time.
  const plain = new LRUCache<Table, Promise<boolean>>({ max: 1_000, ttl: 1_000, memoMethod: isPlain });
  const mayShare = async (type: Type): Promise<boolean> =>
    !isWatched(type) && (!history || !!history.versions(type.table)) && plain.memo(type.table);

  const commit = (group: readonly Waiting[]): Promise<(Shared | undefined)[]> =>
    write((transaction) => writeGroup(transaction, history, group).catch(() => Promise.reject(givenUp)), "shared")
      // If the commit itself failed, as on a lost connection, the saves may have been written.
      .catch((error) => (error === givenUp ? [] : Promise.reject(error)));

  const join = inBatches(commit, { most: largestGroup, gather: nextTurn });
  return async (request, caller) => {
    const plan = await planShared(request, mayShare).catch(() => undefined);
    return plan && join({ plan, caller });
  };
}
