import type { Database, Transaction } from "../database/database";
import type { Recorded } from "../database/history";
import { tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Model } from "../model/model";
import { install } from "./install";
import { createPoints, type Points } from "./points";
import { hasHistory, readRegistry } from "./storage";
import { tablesToTrack } from "./tablesToTrack";
import { createWatch, type Watch } from "./watch";

export interface History extends Timeline, Points {
  readonly watch: Watch;
  /** Runs a write under the caller's name, and gives its result and its number. */
  record<T>(transaction: Transaction, caller: string | undefined, work: () => Promise<T>): Promise<Recorded<T>>;
}

/** Turns history on for a model, if it is not on already. A read-only server can only use what is there. */
export async function openHistory(database: Database, model: Model, readOnly: boolean): Promise<History> {
  const store = database.history;
  const tables = tablesToTrack(model);
  let installedFor: unknown;

  async function refresh(transaction: Transaction): Promise<void> {
    await install(database, transaction, tables);
    installedFor = await store.schemaVersion?.(transaction);
  }

  if (!readOnly) await database.write(refresh, "setup").then(store.start);
  else if (!(await hasHistory(database.primary)))
    throw new Error("This database has no history, and a read-only server cannot start one");
  const registry = await readRegistry(database.primary);
  const points = createPoints(database);

  return {
    ...points,
    versions: (table) => registry.get(tableName(table))?.versions,
    watch: createWatch(() => points.head(database.primary)),
    async record(transaction, caller, work) {
      // A migration that rebuilds a SQLite table takes its triggers with it, even under a running server.
      if (store.schemaVersion && (await store.schemaVersion(transaction)) !== installedFor) await refresh(transaction);
      return store.record(transaction, caller, work);
    },
  };
}
