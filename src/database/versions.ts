import {
  forever,
  type HistoryComparer,
  namesOf,
  pairs,
  recordedColumns,
  type StoredColumn,
  type Tracked,
  version,
} from "./history";
import { identifiers, tableName } from "./sql";

// Statements on tables of versions that both databases take. `after` and `upTo` are SQL for a span of write numbers.

const { seq, tx, until, gone } = version;

type Equals = HistoryComparer["equals"];

export const keyColumns = ({ columns }: Tracked, names: readonly string[]): StoredColumn[] =>
  names.map((name) => columns.find((column) => column.name === name)!);

export const sameKey = (equals: Equals, tracked: Tracked, a: string, b: string): string =>
  keyColumns(tracked, tracked.key)
    .map((column) => pairs(a, [column.name], equals(column), b))
    .join(" AND ");

export const isStanding = (alias: string): string => `${alias}.${until} = ${forever} AND NOT ${alias}.${gone}`;

export const insertVersions = (tracked: Tracked): string =>
  `INSERT INTO ${tableName(tracked.versions)} (${tx}, ${until}, ${gone}, ${identifiers(namesOf(recordedColumns(tracked)))})`;

/** Ends each version at the next one of its row, for the rows that have new versions in a span. */
export function closeVersions(equals: Equals, tracked: Tracked, after: string, upTo: string): string {
  const versions = tableName(tracked.versions);
  const changed = `SELECT DISTINCT ${identifiers(tracked.key)} FROM ${versions} WHERE ${tx} > ${after} AND ${tx} <= ${upTo}`;
  const next = `lead(o.${tx}) OVER (PARTITION BY ${identifiers(tracked.key, "o")} ORDER BY o.${tx}, o.${seq})`;
  return `UPDATE ${versions} AS v SET ${until} = n.savequery_next
    FROM (SELECT o.${tx}, o.${seq}, o.${until}, ${next} AS savequery_next FROM (${changed}) k CROSS JOIN ${versions} o
      WHERE ${sameKey(equals, tracked, "o", "k")} AND o.${until} > ${after}) n
    WHERE n.savequery_next < n.${until} AND v.${tx} = n.${tx} AND v.${seq} = n.${seq}`;
}

/** `FROM … WHERE …` for each write `l` in a span that changed links, and the version `v` of their owner that it did not end. */
export function ownersOfLinks(equals: Equals, { versions, owner }: Tracked, after: string, upTo: string): string {
  const { tracked, columns, references } = owner!;
  const links = `SELECT DISTINCT ${tx}, ${identifiers(columns)} FROM ${tableName(versions)} WHERE ${tx} > ${after} AND ${tx} <= ${upTo}`;
  const owns = keyColumns(tracked, references).map((column, index) =>
    pairs("v", [column.name], equals(column), "l", [columns[index]]),
  );
  return `FROM (${links}) l CROSS JOIN ${tableName(tracked.versions)} v
    WHERE ${owns.join(" AND ")} AND v.${until} > l.${tx} AND v.${tx} < l.${tx} AND NOT v.${gone}`;
}
