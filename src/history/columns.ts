import type { Transaction } from "../database/database";
import { forever, type HistoryStore, pairs, type StoredColumn, type Tracked, version } from "../database/history";
import { identifier, tableName } from "../database/sql";
import { Violation } from "../database/violation";

const sameType = (a: StoredColumn, b: StoredColumn): boolean => a.type === b.type && a.collation === b.collation;

/**
 * Whether a new column is an old one under another name. SQLite's table rebuilds leave no trace of a rename, so
 * there it is one if every row still holds what history last saw under the old name.
 */
async function isRenamed(
  store: HistoryStore,
  transaction: Transaction,
  tracked: Tracked,
  old: StoredColumn,
  column: StoredColumn,
): Promise<boolean> {
  if (store.stablePositions) return old.position === column.position;
  if (old.type !== column.type) return false;
  const [was, is] = [`v.${identifier(old.name)}`, `t.${identifier(column.name)}`];
  const matched = tracked.key.includes(column.name) ? `${is} = ${was}` : pairs("t", tracked.key, store.equals, "v");
  const [[equal, different]] = await transaction.rows(
    `SELECT count(CASE WHEN ${store.same(was, is)} THEN ${is} END), count(CASE WHEN ${store.same(was, is)} THEN NULL ELSE 1 END)
     FROM ${tableName(tracked.table)} t JOIN ${tableName(tracked.versions)} v ON ${matched}
     WHERE v.${version.until} = ${forever} AND NOT v.${version.gone}`,
  );
  return Number(different) === 0 && (Number(equal) > 0 || old.position === column.position);
}

/** Brings a table of versions in line with its table's columns. Nothing is dropped: a past value may still be wanted. */
export async function adaptColumns(
  store: HistoryStore,
  transaction: Transaction,
  tracked: Tracked,
  previous: readonly StoredColumn[],
): Promise<void> {
  const versions = tableName(tracked.versions);
  const alter = (change: string): Promise<unknown> => transaction.rows(`ALTER TABLE ${versions} ${change}`);
  const rename = (from: string, to: string): Promise<unknown> =>
    alter(`RENAME COLUMN ${identifier(from)} TO ${identifier(to)}`);
  const vanished = new Set(previous.filter((old) => !tracked.columns.some(({ name }) => name === old.name)));

  async function keptAs(name: string): Promise<StoredColumn | undefined> {
    return (await store.columns(transaction, tracked.versions)).find((each) => each.name === name);
  }

  async function retire({ name, position }: StoredColumn): Promise<string> {
    await rename(name, `savequery_retired_${position}`);
    return `savequery_retired_${position}`;
  }

  async function add({ name, type, collation }: StoredColumn): Promise<void> {
    await alter(`ADD COLUMN ${identifier(name)} ${type}${collation && ` COLLATE ${collation}`}`);
  }

  async function retype(kept: StoredColumn, column: StoredColumn): Promise<void> {
    const old = await retire(kept);
    await add(column);
    await transaction.rows("SAVEPOINT retyping");
    try {
      await transaction.rows(`UPDATE ${versions} SET ${identifier(column.name)} = ${store.convert(old, column)}`);
    } catch (error) {
      // Past values that the new type cannot hold stay in the retired column, and read as null.
      if (!(error instanceof Violation) && (error as { code?: string }).code !== "42846") throw error;
      await transaction.rows("ROLLBACK TO retyping");
    }
  }

  // The key goes first, because rows are matched by it.
  const columns = [...tracked.columns].sort(
    (a, b) => Number(tracked.key.includes(b.name)) - Number(tracked.key.includes(a.name)),
  );
  for (const column of columns) {
    if (previous.length === 0) {
      await add(column);
      continue;
    }
    for (const old of previous.some(({ name }) => name === column.name) ? [] : vanished) {
      if (!(await isRenamed(store, transaction, tracked, old, column))) continue;
      const namesake = await keptAs(column.name);
      if (namesake) await retire(namesake);
      await rename(old.name, column.name);
      vanished.delete(old);
      break;
    }
    const kept = await keptAs(column.name);
    if (!kept) await add(column);
    else if (!sameType(kept, column)) await retype(kept, column);
  }
}
