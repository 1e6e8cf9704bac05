import type { HistoryStore } from "../database/history";
import { tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Model } from "../model/model";
import type { Tracking } from "./exclude";
import type { Registered } from "./storage";

/** Which tables have a past that may be shown, and how it is read. */
export function pastTables(
  store: HistoryStore,
  { types }: Model,
  tracking: Tracking,
  registry: ReadonlyMap<string, Registered>,
): Pick<Timeline, "versions"> {
  const hidden = [...types.values()].filter(({ rowSecurity }) => rowSecurity).map(({ table }) => table);
  const refused = new Set([...tracking.excluded, ...hidden].map(tableName));
  return {
    versions: (table) => (refused.has(tableName(table)) ? undefined : registry.get(tableName(table))?.versions),
  };
}
