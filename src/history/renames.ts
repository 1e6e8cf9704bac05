import type { Session } from "../database/database";
import { type HistoryStore, namesOf, type StoredColumn, type Tracked } from "../database/history";
import { identifier, tableName } from "../database/sql";
import { isStanding, keyColumns } from "../database/versions";
import type { Registered } from "./storage";

// Which of a table's columns are those that history knew before a migration. Where that is not certain, they are not:
// a new column must never show the past of an old one.

interface Evidence {
  /** The rows in which the new column holds what history last saw in the old one, nulls aside, and how many values those are. */
  readonly equal: number;
  readonly distinct: number;
  readonly different: number;
  /** The rows in which the new column is not null. */
  readonly filled: number;
}

interface Migration {
  readonly store: HistoryStore;
  readonly transaction: Session;
  readonly tracked: Tracked;
  readonly previous: readonly StoredColumn[];
  /** For each column, the name that it had. It grows as they are found, the key first. */
  readonly origins: Map<string, string>;
}

async function evidenceFor(
  { store, transaction, tracked, origins }: Migration,
  old: StoredColumn,
  column: StoredColumn,
): Promise<Evidence> {
  const [was, is] = [`v.${identifier(old.name)}`, store.convert(`t.${identifier(column.name)}`, column)];
  const matched = keyColumns(tracked, tracked.key.includes(column.name) ? [column.name] : tracked.key).map((key) => {
    const name = key === column ? old.name : origins.get(key.name)!;
    return `v.${identifier(name)} ${store.equals(key)} ${store.convert(`t.${identifier(key.name)}`, key)}`;
  });
  const same = store.same(was, is);
  const [counts] = await transaction.rows(
    `SELECT count(CASE WHEN ${same} THEN ${is} END), count(DISTINCT CASE WHEN ${same} THEN CAST(${is} AS text) END),
       count(CASE WHEN ${same} THEN NULL ELSE 1 END), count(${is})
     FROM ${tableName(tracked.table)} t JOIN ${tableName(tracked.versions)} v ON ${matched.join(" AND ")} WHERE ${isStanding("v")}`,
  );
  const [equal, distinct, different, filled] = counts.map(Number);
  return { equal, distinct, different, filled };
}

/** Rows can be matched only by a key that is known to be the one that it was. */
const keyIsKept = ({ tracked, previous, origins }: Migration): boolean =>
  keyColumns(tracked, tracked.key).every(
    ({ name, type }) => previous.find((old) => old.name === origins.get(name))?.type === type,
  );

/** Values that a default could have given prove nothing. */
async function isRenamed(migration: Migration, old: StoredColumn, column: StoredColumn): Promise<boolean> {
  if (old.type !== column.type || !(migration.tracked.key.includes(column.name) || keyIsKept(migration))) return false;
  const { distinct, different } = await evidenceFor(migration, old, column);
  return different === 0 && distinct > (column.hasDefault ? 1 : 0);
}

/** A column that was dropped and added again has lost its values, and has moved behind others or is last and empty. */
async function isAddedAgain(migration: Migration, old: StoredColumn, column: StoredColumn): Promise<boolean> {
  const { tracked, previous } = migration;
  const oldPosition = ({ name }: StoredColumn): number => previous.find((each) => each.name === name)?.position ?? -1;
  const moved = tracked.columns.some((other) => other.position < column.position && oldPosition(other) > old.position);
  const isLast = previous.at(-1) === old;
  if (!(moved || isLast) || tracked.key.includes(column.name) || !keyIsKept(migration)) return false;
  const { equal, different, filled } = await evidenceFor(migration, old, column);
  return equal === 0 && (moved || (filled === 0 && different > 0));
}

async function byValues(migration: Migration): Promise<void> {
  const { tracked, previous, origins } = migration;
  const vanished = new Set(previous.filter(({ name }) => !namesOf(tracked.columns).includes(name)));
  const isKey = ({ name }: StoredColumn): number => Number(tracked.key.includes(name));
  for (const column of tracked.columns.toSorted((a, b) => isKey(b) - isKey(a))) {
    const namesake = previous.find(({ name }) => name === column.name);
    if (namesake && !(await isAddedAgain(migration, namesake, column))) origins.set(column.name, column.name);
    for (const old of namesake ? [] : vanished) {
      if (!(await isRenamed(migration, old, column))) continue;
      origins.set(column.name, old.name);
      vanished.delete(old);
      break;
    }
  }
}

/** On SQLite, positions stay while our triggers do, unless a column that they leave out was dropped. */
function positionsHold(tracked: Tracked, { tracked: before, columns }: Registered, attached: boolean): boolean {
  if (tracked.origin) return before?.origin === tracked.origin;
  return attached && !before?.excluded.length && columns.length <= tracked.columns.length;
}

/** For each column that is not new, the name under which history has its values. */
export async function findOrigins(
  store: HistoryStore,
  transaction: Session,
  tracked: Tracked,
  entry: Registered,
  attached: boolean,
): Promise<Map<string, string>> {
  const { columns: previous } = entry;
  const origins = new Map<string, string>();
  if (positionsHold(tracked, entry, attached)) {
    for (const { name, position } of tracked.columns) {
      const old = previous.find((each) => each.position === position);
      if (old) origins.set(name, old.name);
    }
  } else if (namesOf(previous).join("\0") === namesOf(tracked.columns).join("\0") && attached) {
    for (const { name } of previous) origins.set(name, name);
  } else await byValues({ store, transaction, tracked, previous, origins });
  return origins;
}
