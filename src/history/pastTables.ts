import { type HistoryStore, namesOf, version } from "../database/history";
import { identifier, tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Model, Table } from "../model/model";
import type { Tracking } from "./exclude";
import type { Registered } from "./storage";

/** Which tables have a past that may be shown, and how it is read. */
export function pastTables(
  store: HistoryStore,
  { types }: Model,
  tracking: Tracking,
  registry: ReadonlyMap<string, Registered>,
): Pick<Timeline, "versions" | "source" | "excludes"> {
  const hidden = [...types.values()].filter(({ rowSecurity }) => rowSecurity).map(({ table }) => table);
  const refused = new Set([...tracking.excluded, ...hidden].map(tableName));
  const excluded = new Map(tracking.tables.map(({ table, excluded = [] }) => [tableName(table), excluded]));
  const entryOf = (table: Table): Registered | undefined => {
    const entry = refused.has(tableName(table)) ? undefined : registry.get(tableName(table));
    // While its first rows are still being copied, a table's past would look like one with fewer.
    return entry?.progress?.base === undefined ? entry : undefined;
  };
  const excludes = (table: Table, column: string): boolean =>
    [excluded.get(tableName(table)), entryOf(table)?.tracked?.excluded].some((columns) => columns?.includes(column));

  /** The guard covers the moment between row-level security being turned on and the server noticing it. */
  function source(table: Table): string | undefined {
    const entry = entryOf(table);
    if (!entry) return undefined;
    const names = namesOf(entry.columns);
    const guard = store.showsAllRows?.(table);
    if (!guard && !names.some((name) => excludes(table, name))) return tableName(entry.versions);
    const shown = (name: string): string =>
      excludes(table, name) ? `CASE WHEN 1 = 0 THEN ${identifier(name)} END AS ${identifier(name)}` : identifier(name);
    const columns = [...Object.values(version), ...names.map(shown)];
    return `(SELECT ${columns.join(", ")} FROM ${tableName(entry.versions)}${guard ? ` WHERE ${guard}` : ""})`;
  }

  return { versions: (table) => entryOf(table)?.versions, source, excludes };
}
