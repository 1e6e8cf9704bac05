import type { Database, Transaction } from "../database/database";
import type { HistoryStore, Recorded } from "../database/history";
import { tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Model } from "../model/model";
import { isRefusal } from "../pipeline/refusal";
import { catchUp } from "./catchUp";
import { type HistoryOption, trackingOf } from "./exclude";
import { attachAll, install } from "./install";
import { pastTables } from "./pastTables";
import { createPoints, type Points } from "./points";
import { inOneStep, inSteps, type Steps } from "./steps";
import { readFormat, readRegistry } from "./storage";
import type { TableToTrack } from "./tablesToTrack";
import { createWatch, type Watch } from "./watch";

export interface History extends Timeline, Points, Pick<HistoryStore, "numberOf" | "isEmpty" | "beginShared"> {
  readonly watch: Watch;
  /** Runs a write under the caller's name. */
  record<T>(transaction: Transaction, caller: string | undefined, work: () => Promise<T>): Promise<Recorded<T>>;
}

/**
 * Adapts the tables that are being recorded to a migration, and leaves alone whether they are, and which columns. A role
 * that may not do so leaves it to the next start of one that may.
 */
export async function followMigration(steps: Steps, tables: readonly TableToTrack[]): Promise<void> {
  try {
    await attachAll(
      steps,
      tables.map((table) => ({ ...table, excluded: undefined })),
      true,
    );
    await catchUp(steps);
  } catch (error) {
    if (!isRefusal(error) || error.status !== 403) throw error;
  }
}

/** Turns history on for a model, if it is not on already. A read-only server can only use what is there. */
export async function openHistory(
  database: Database,
  model: Model,
  readOnly: boolean,
  option: HistoryOption = true,
  tell?: (message: string) => void,
): Promise<History> {
  const { history: store, primary } = database;
  const tracking = trackingOf(model, option);
  const refresh = async (ids: readonly number[]): Promise<void> => {
    const isChanged = ({ table }: TableToTrack): boolean => ids.includes(registry.get(tableName(table))?.id ?? 0);
    if (tracking.tables.some(isChanged)) await followMigration(inSteps(database, tell), tracking.tables);
  };

  if (!readOnly) await install(inSteps(database, tell), tracking).then(store.start);
  const found = await readFormat(primary);
  if (found === undefined) throw new Error("This database has no history, and a read-only server cannot start one");
  let installedFor = await store.schemaVersion?.(primary);
  const registry = await readRegistry(primary);
  await store.open?.(found, refresh);
  const points = createPoints(database);
  if (found > 0) await points.head(primary);

  const past = pastTables(store, model, tracking, registry);

  /** A migration that rebuilds a SQLite table takes its triggers with it, even under a running server. */
  async function keepTriggers(transaction: Transaction): Promise<void> {
    if (!store.schemaVersion || (await store.schemaVersion(transaction)) === installedFor) return;
    await install(inOneStep(store, transaction), tracking);
    installedFor = await store.schemaVersion(transaction);
  }

  return {
    ...points,
    ...past,
    numberOf: store.numberOf,
    isEmpty: store.isEmpty,
    watch: createWatch(() => points.head(primary)),
    async record(transaction, caller, work) {
      await keepTriggers(transaction);
      return store.record(transaction, caller, work);
    },
    async beginShared(transaction) {
      await keepTriggers(transaction);
      const record = await store.beginShared(transaction);
      return (callers, statements) =>
        record(
          callers,
          statements.map(({ table, owners }) => ({ table: past.versions(table)!, owners })),
        );
    },
  };
}
