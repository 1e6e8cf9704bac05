import type { Session } from "../database/database";
import { type HistoryStore, namesOf, recordedColumns, type StoredColumn, type Tracked } from "../database/history";
import { identifier, tableName } from "../database/sql";
import { Violation } from "../database/violation";
import { sameValue } from "../model/row";
import { findOrigins } from "./renames";
import type { Registered } from "./storage";

export const columnDefinition = ({ name, type, collation }: StoredColumn): string =>
  `${identifier(name)} ${type}${collation && ` COLLATE ${collation}`}`;

/** A past value that the new type cannot hold stays in the retired column, and reads as null. */
async function copyConverted(
  store: HistoryStore,
  transaction: Session,
  { versions }: Tracked,
  from: string,
  to: StoredColumn,
): Promise<void> {
  const copy = (value: string): Promise<unknown> =>
    transaction.rows(`UPDATE ${tableName(versions)} SET ${identifier(to.name)} = ${value}`);
  await transaction.rows("SAVEPOINT retyping");
  try {
    await copy(store.convert(from, to));
  } catch (error) {
    if (!(error instanceof Violation) && (error as { code?: string }).code !== "42846") throw error;
    await transaction.rows("ROLLBACK TO retyping");
    await copy(store.convertOrNull(from, to));
  }
}

/** Changes that are not yet versions may be from before the migration, from after it, or from its middle. */
function renamedIn(
  names: readonly string[],
  { columns }: Tracked,
  entry: Registered,
  origins: ReadonlyMap<string, string>,
): string[] {
  const now = new Map([...origins].map(([name, old]) => [old, name]));
  const before = entry.tracked ? namesOf(recordedColumns(entry.tracked)) : [];
  const isOld = (name: string): boolean =>
    sameValue(names, before) || !namesOf(columns).includes(name) || (before.includes(name) && !origins.has(name));
  return names.map((name) => (isOld(name) ? (now.get(name) ?? "") : name));
}

/** Brings a table of versions in line with its table's columns. Nothing is dropped: a past value may still be wanted. */
export async function adaptColumns(
  store: HistoryStore,
  transaction: Session,
  tracked: Tracked,
  entry: Registered,
  attached: boolean,
): Promise<void> {
  const origins = await findOrigins(store, transaction, tracked, entry, attached);
  const alter = (change: string): Promise<unknown> =>
    transaction.rows(`ALTER TABLE ${tableName(tracked.versions)} ${change}`);
  const stored = (await store.shape(transaction, tracked.versions))!.columns.filter(
    ({ name }) => !name.startsWith("savequery_"),
  );
  const storedAs = ({ name }: StoredColumn): StoredColumn | undefined =>
    stored.find((each) => each.name === origins.get(name));
  const sameType = (a: StoredColumn, b: StoredColumn): boolean => a.type === b.type && a.collation === b.collation;
  const changed = tracked.columns.filter(
    (column) => storedAs(column)?.name !== column.name || !sameType(storedAs(column)!, column),
  );
  const aside = ({ position }: StoredColumn): string => `savequery_retired_${position}`;

  // Every column that does not stay as it is steps aside first, since two may have swapped names.
  for (const old of stored) {
    const stays = tracked.columns.some((column) => column.name === old.name && !changed.includes(column));
    if (!stays) await alter(`RENAME COLUMN ${identifier(old.name)} TO ${aside(old)}`);
  }
  for (const column of changed) {
    const old = storedAs(column);
    if (old && sameType(old, column)) {
      await alter(`RENAME COLUMN ${aside(old)} TO ${identifier(column.name)}`);
      continue;
    }
    await alter(`ADD COLUMN ${columnDefinition(column)}`);
    if (old) await copyConverted(store, transaction, tracked, aside(old), column);
  }
  // A retired column must not keep the owner from dropping the extension that its type comes from.
  for (const column of (await store.shape(transaction, tracked.versions))!.columns) {
    if (column.schema && column.name.startsWith("savequery_"))
      await alter(`ALTER ${identifier(column.name)} TYPE ${column.type.replace(/^[^[]+/, "text")}`);
  }
  await store.renamePending?.(transaction, tracked.id, (names) => renamedIn(names, tracked, entry, origins));
}
