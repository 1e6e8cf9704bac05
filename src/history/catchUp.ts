import type { Transaction } from "../database/database";
import { forever, type HistoryStore, pairs, type Tracked, version } from "../database/history";
import { identifier, identifiers, joinAll, tableName } from "../database/sql";

const { seq, tx, until, gone } = version;

/** Selects the values of each row that history has wrong, with whether the row is gone. */
function differences(store: HistoryStore, tracked: Tracked, relinked: readonly string[]): string[] {
  const { columns, key } = tracked;
  const [table, versions] = [tableName(tracked.table), tableName(tracked.versions)];
  const values = columns.map((column) => store.convert(`t.${identifier(column.name)}`, column));
  const sameRow = columns
    .flatMap(({ name }, index) => (key.includes(name) ? `v.${identifier(name)} ${store.equals} ${values[index]}` : []))
    .join(" AND ");
  const sameValues = joinAll(
    columns.map(({ name }, index) => store.same(`v.${identifier(name)}`, values[index])),
    "AND",
  );
  const standing = `v.${until} = ${forever} AND NOT v.${gone}`;
  const unrecorded = `NOT EXISTS (SELECT 1 FROM ${versions} v WHERE ${sameRow} AND ${standing} AND ${sameValues})`;
  return [
    `1 = 1, ${identifiers(
      columns.map(({ name }) => name),
      "v",
    )} FROM ${versions} v WHERE ${standing} AND NOT EXISTS (SELECT 1 FROM ${table} t WHERE ${sameRow})`,
    `1 = 0, ${values.join(", ")} FROM ${table} t WHERE ${[unrecorded, ...relinked].join(" OR ")}`,
  ];
}

/**
 * Records, as one write, whatever the triggers were not there to see: all the rows when history is turned on, and
 * after a migration those that it changed.
 */
export async function catchUp(
  store: HistoryStore,
  transaction: Transaction,
  tables: readonly Tracked[],
): Promise<void> {
  let number: number | undefined;
  const linksChanged: Tracked[] = [];
  // Junctions come last in the list, and their owners need to know of their changes.
  for (const tracked of tables.toReversed()) {
    const versions = tableName(tracked.versions);
    const relinked = linksChanged.flatMap(({ owner, versions: links }) =>
      owner?.tracked === tracked
        ? `EXISTS (SELECT 1 FROM ${tableName(links)} j WHERE j.${tx} = ${number} AND ${pairs("j", owner.columns, "=", "t", owner.references)})`
        : [],
    );
    let changed = false;
    for (const difference of differences(store, tracked, relinked)) {
      if ((await transaction.rows(`SELECT ${difference} LIMIT 1`)).length === 0) continue;
      number ??= await store.takeNumber(transaction);
      const names = identifiers(tracked.columns.map(({ name }) => name));
      await transaction.rows(
        `INSERT INTO ${versions} (${tx}, ${until}, ${gone}, ${names}) SELECT ${number}, ${forever}, ${difference}`,
      );
      changed = true;
    }
    if (!changed) continue;
    linksChanged.push(tracked);
    await transaction.rows(
      `UPDATE ${versions} AS v SET ${until} = ${number} WHERE v.${until} = ${forever} AND EXISTS
         (SELECT 1 FROM ${versions} newer WHERE ${pairs("newer", tracked.key, store.equals, "v")} AND newer.${until} = ${forever} AND newer.${seq} > v.${seq})`,
    );
  }
}
