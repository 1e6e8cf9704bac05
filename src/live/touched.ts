import type { Session } from "../database/database";
import { pairs, version } from "../database/history";
import { identifiers, tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Watched } from "./watches";

/** Finds the watchers whose rows some writes have touched. */
export interface WatchList<T> {
  /** With no `watched`, every write concerns the watcher. */
  add(watcher: T, watched: readonly Watched[] | undefined): void;
  remove(watcher: T): void;
  /** By the writes after one number, up to another. */
  touched(session: Session, after: number, upTo: number): Promise<T[]>;
}

interface TableWatchers<T> extends Omit<Watched, "pin"> {
  readonly all: Set<T>;
  readonly whole: Set<T>;
  /** By column, and then by token. */
  readonly pinned: Map<string, Map<string, Set<T>>>;
}

/** Past this many changes of a table, it is quicker to take all its watchers as touched. */
const mostChanges = 5_000;

/** Equal for values that a database may take for equal: 5 and "5.0", a padded text, the spellings of a UUID. */
function tokenOf(value: unknown): string {
  const text = String(value).toLowerCase();
  return String(Number(text) || Number(text.replace(/[\s{}-]/g, "")) || text.replace(/[\s{}.0-]/g, ""));
}

function entry<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  return map.get(key) ?? map.set(key, create()).get(key)!;
}

/** The pinned columns of each changed row, as they became and then as they were. */
function changesSql(versions: string, key: readonly string[], columns: readonly string[]): string {
  const { tx, until } = version;
  const changed = `FROM ${versions} v WHERE ${tx} > $1 AND ${tx} <= $2`;
  if (columns.length === 0) return `SELECT 1 ${changed} LIMIT 1`;
  const newer = `SELECT ${identifiers([...new Set([...columns, ...key, tx])])} ${changed} LIMIT ${mostChanges}`;
  return `SELECT ${identifiers(columns, "c")}, ${identifiers(columns, "p")}
    FROM (${newer}) c LEFT JOIN ${versions} p ON ${pairs("p", key, "=", "c")} AND p.${until} = c.${tx}`;
}

export function createWatchList<T>(timeline: Timeline): WatchList<T> {
  const tables = new Map<string, TableWatchers<T>>();
  const everything = new Set<T>();
  const removals = new Map<T, (() => void)[]>();

  function watch(watcher: T, { table, key, pin }: Watched): () => void {
    const name = tableName(table);
    const watchers = entry(tables, name, () => ({ table, key, all: new Set(), whole: new Set(), pinned: new Map() }));
    const byToken = pin && entry(watchers.pinned, pin.column, () => new Map<string, Set<T>>());
    const tokens = pin?.values.map(tokenOf) ?? [];
    watchers.all.add(watcher);
    if (!pin) watchers.whole.add(watcher);
    for (const token of tokens) entry(byToken!, token, () => new Set()).add(watcher);
    return () => {
      watchers.whole.delete(watcher);
      if (watchers.all.delete(watcher) && watchers.all.size === 0) tables.delete(name);
      for (const token of tokens)
        if (byToken!.get(token)?.delete(watcher) && byToken!.get(token)!.size === 0) byToken!.delete(token);
    };
  }

  async function touchedIn(session: Session, watchers: TableWatchers<T>, span: readonly number[]): Promise<T[]> {
    const { table, key, all, whole, pinned } = watchers;
    const columns = [...pinned.keys()];
    const rows = await session.rows(changesSql(tableName(timeline.versions(table)!), key, columns), span);
    if (rows.length === 0) return [];
    if (rows.length >= mostChanges || rows.some((row) => row.some(Buffer.isBuffer))) return [...all];
    const found = new Set([whole]);
    for (const row of columns.length > 0 ? rows : [])
      row.forEach((value, index) => {
        const those = value !== null && pinned.get(columns[index % columns.length])!.get(tokenOf(value));
        if (those) found.add(those);
      });
    return [...found].flatMap((those) => [...those]);
  }

  return {
    add(watcher, watched) {
      if (!watched) everything.add(watcher);
      removals.set(watcher, watched?.map((each) => watch(watcher, each)) ?? []);
    },
    remove(watcher) {
      everything.delete(watcher);
      removals.get(watcher)?.forEach((remove) => remove());
      removals.delete(watcher);
    },
    async touched(session, after, upTo) {
      const found = await Promise.all([...tables.values()].map((each) => touchedIn(session, each, [after, upTo])));
      return [...everything, ...found.flat()];
    },
  };
}
