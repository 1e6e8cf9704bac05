import { inBatches } from "../collections/batches";
import type { Database } from "../database/database";
import type { History } from "../history/history";
import type { Request } from "../language/request";
import type { Type } from "../model/model";
import { type Plan, planShared } from "../save/shared/planShared";
import { writeShared } from "../save/shared/writeShared";

/*
 * On a database server, statements and commits cost far more than rows do. So saves that only insert, and that are
 * waiting at the same time, share both. If anything fails, none of them is written, and each is run again alone.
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

export function createSharedCommits(
  { sharing, write }: Database,
  history: History | undefined,
  isWatched: (type: Type) => boolean,
): SaveShared | undefined {
  if (!sharing) return undefined;
  const mayShare = async (type: Type): Promise<boolean> =>
    !isWatched(type) && (!history || !!history.versions(type.table)) && sharing.isPlain(type.table);

  async function commit(group: readonly (readonly [Plan, string | undefined])[]): Promise<(Shared | undefined)[]> {
    const [plans, callers] = [group.map(([plan]) => plan), group.map(([, caller]) => caller)];
    try {
      const { answers, ticket } = await write(async (transaction) => {
        try {
          const { answers, owners } = await writeShared(transaction, plans);
          return { answers, ticket: await history?.recordShared!(transaction, callers, owners) };
        } catch {
          throw givenUp;
        }
      }, "shared");
      return answers.map((answer, place) => ({ answer, ticket, place }));
    } catch (error) {
      // If the commit itself failed, as on a lost connection, the saves may have been written.
      if (error !== givenUp) throw error;
      return [];
    }
  }

  const join = inBatches(commit, largestGroup);
  return async (request, caller) => {
    const plan = await planShared(request, mayShare).catch(() => undefined);
    return plan && join([plan, caller]);
  };
}
