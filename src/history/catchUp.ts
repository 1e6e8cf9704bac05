import { tableName } from "../database/sql";
import { comparable, compareTable, type Comparing, startComparison } from "./compare";
import { runAll, type Steps } from "./steps";
import { readRegistry, type Registered, saveProgress } from "./storage";

/** A step locks each table that it reads, and PostgreSQL has room for only so many locks. */
const mostTablesInStep = 20;

/** Junctions come last, so that an owner whose links have changed has its own changes by then. */
export const inComparingOrder = (entries: Iterable<Registered>): Registered[] =>
  [...entries].filter(({ tracked }) => tracked).sort((a, b) => Number(!!a.tracked!.owner) - Number(!!b.tracked!.owner));

/** Gives how many of the tables it has finished with. Their entries are read again, as another server may be helping. */
async function step({ report }: Steps, comparison: Comparing, names: readonly string[]): Promise<number> {
  const { store, transaction } = comparison;
  for (const [index, name] of names.entries()) {
    const { id, tracked, progress: start } = (await readRegistry(transaction, name)).get(name)!;
    const table = start && (await comparable(store, transaction, tracked!));
    if (!table) continue;
    const { progress, done } = await compareTable(comparison, table, start);
    await saveProgress(transaction, id, progress);
    if (!progress) await runAll(transaction, store.filling(table));
    report(`Recording the rows of ${table.table.name} in history: ${progress ? Math.floor(done * 100) : 100}%`);
    if (progress || performance.now() > comparison.deadline) return progress ? index : index + 1;
  }
  return names.length;
}

/**
 * Records whatever the triggers were not there to see: all the rows when a table first gets history, and after a
 * migration those that it changed.
 */
export async function catchUp(steps: Steps): Promise<void> {
  const { store, session } = steps;
  const names: string[] = [];
  for (const { tracked, progress } of inComparingOrder((await readRegistry(session)).values()))
    if (progress && (await comparable(store, session, tracked!))) names.push(tableName(tracked!.table));
  const size = { rows: 2_000 };
  while (names.length > 0) {
    const next = names.slice(0, mostTablesInStep);
    names.splice(
      0,
      await steps.compare((transaction) => step(steps, startComparison(store, transaction, true, size), next)),
    );
  }
}
