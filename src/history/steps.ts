import { setTimeout as sleep } from "node:timers/promises";
import type { Database, Session, WriteMode } from "../database/database";
import type { HistoryStore } from "../database/history";
import { isRefusal } from "../pipeline/refusal";

type Step = <T>(work: (transaction: Session) => Promise<T>) => Promise<T>;

/** A way to do long work on a database that is in use: as many short transactions, any of which may be the last. */
export interface Steps {
  readonly store: HistoryStore;
  /** For reading between steps. */
  readonly session: Session;
  /** A step that changes the schema. Only one server at a time is in one. */
  readonly change: Step;
  /** A step that compares tables with their versions. */
  readonly compare: Step;
  /** Says what is going on. It is heard once a second at most, and so not at all if the work is quick. */
  report(message: string): void;
}

/** How long we may keep the database busy before other writers get a turn. */
export const stepMs = 250;

/** How long to keep trying for a lock that another program holds. */
const patienceMs = 5 * 60_000;

export function inSteps(database: Database, tell: (message: string) => void = () => undefined): Steps {
  const store = database.history;
  let [reported, rested] = [performance.now(), performance.now()];

  function report(message: string): void {
    if (performance.now() - reported < 1_000) return;
    reported = performance.now();
    tell(message);
  }

  async function rest(ms: number): Promise<void> {
    await sleep(ms);
    rested = performance.now();
  }

  const step =
    (mode: WriteMode, begin: (transaction: Session) => Promise<void>): Step =>
    async (work) => {
      if (store.restMs > 0 && performance.now() - rested > stepMs) await rest(store.restMs);
      for (const deadline = performance.now() + patienceMs; ; await rest(stepMs)) {
        try {
          return await database.write((transaction) => begin(transaction).then(() => work(transaction)), mode);
        } catch (error) {
          if (!isRefusal(error) || !error.message.includes("limits.lockMs") || performance.now() > deadline)
            throw error;
          report("History is waiting for another program's transaction to end");
        }
      }
    };

  return {
    store,
    session: database.primary,
    report,
    change: step("setup", store.beginChange),
    compare: step("bulk", store.freeze),
  };
}

/** The same work inside a transaction that is already open. */
export function inOneStep(store: HistoryStore, transaction: Session): Steps {
  const step: Step = (work) => work(transaction);
  return { store, session: transaction, change: step, compare: step, report: () => undefined };
}

export async function runAll(transaction: Session, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await transaction.rows(statement);
}
