import { type HistoryStore, namesOf, type Range, recordedColumns, type Tracked, version } from "../database/history";
import { identifier, identifiers, joinAll, tableName } from "../database/sql";
import { isStanding, keyColumns } from "../database/versions";
import type { Table } from "../model/model";

// SELECTs of what history has wrong, within a range `t` of a table or of its versions. Each gives whether the row is
// gone, and then its recorded values.

const valuesIn = (store: HistoryStore, tracked: Tracked): string[] =>
  recordedColumns(tracked).map((column) => store.convert(`t.${identifier(column.name)}`, column));

const isSameRow = (store: HistoryStore, tracked: Tracked, versionAlias: string, rowAlias: string): string =>
  keyColumns(tracked, tracked.key)
    .map(
      (key) =>
        `${versionAlias}.${identifier(key.name)} ${store.equals(key)} ${store.convert(`${rowAlias}.${identifier(key.name)}`, key)}`,
    )
    .join(" AND ");

/** Rows with a null in their key cannot be told apart. */
const hasKey = ({ key }: Tracked): string => key.map((name) => `t.${identifier(name)} IS NOT NULL`).join(" AND ");

/** OFFSET keeps this a lookup for each row, where a planner would read all of the other table for each range. */
const noneIn = (table: Table, where: string): string =>
  `NOT EXISTS (SELECT 1 FROM ${tableName(table)} o WHERE ${where} LIMIT 1 OFFSET 0)`;

/** The rows that have no version `o` of which `isWanted` holds. */
function rowsWithout(store: HistoryStore, tracked: Tracked, { where }: Range, isWanted: string): string {
  const found = `${isSameRow(store, tracked, "o", "t")} AND ${isWanted}`;
  return `1 = 0, ${valuesIn(store, tracked).join(", ")} FROM ${tableName(tracked.table)} t
    WHERE ${where} AND ${hasKey(tracked)} AND ${noneIn(tracked.versions, found)}`;
}

/** The rows that have no version at all. */
export const neverRecorded = (store: HistoryStore, tracked: Tracked, range: Range): string =>
  rowsWithout(store, tracked, range, "1 = 1");

/** The rows that are not as their latest version has them. */
export function changedUnseen(store: HistoryStore, tracked: Tracked, range: Range): string {
  const values = valuesIn(store, tracked);
  const same = recordedColumns(tracked).map(({ name }, index) => store.same(`o.${identifier(name)}`, values[index]));
  return rowsWithout(store, tracked, range, `${isStanding("o")} AND ${joinAll(same, "AND")}`);
}

/** The table may have no index to look its rows up in, so how to find them is left to the planner. */
const hasGone = (store: HistoryStore, tracked: Tracked, { where }: Range): string =>
  `${where} AND ${isStanding("t")} AND NOT EXISTS (SELECT 1 FROM ${tableName(tracked.table)} o WHERE ${isSameRow(store, tracked, "t", "o")})`;

/** The versions that stand though their rows have gone. */
export const deletedUnseen = (store: HistoryStore, tracked: Tracked, range: Range): string =>
  `1 = 1, ${identifiers(namesOf(recordedColumns(tracked)), "t")} FROM ${tableName(tracked.versions)} t WHERE ${hasGone(store, tracked, range)}`;

/** A statement that ends those of them that no later version can follow, because a migration has left them without a key. */
export const endKeyless = (store: HistoryStore, tracked: Tracked, range: Range, number: number): string =>
  `UPDATE ${tableName(tracked.versions)} AS t SET ${version.until} = ${number} WHERE NOT (${hasKey(tracked)}) AND ${hasGone(store, tracked, range)}`;
