import type { Session } from "../database/database";
import { forever, type HistoryStore, namesOf, type Range, recordedColumns, type Tracked } from "../database/history";
import { identifiers } from "../database/sql";
import { closeVersions, insertVersions, ownersOfLinks } from "../database/versions";
import { changedUnseen, deletedUnseen, endKeyless, neverRecorded } from "./differences";
import { stepMs } from "./steps";
import type { Progress } from "./storage";

/** One step's worth of comparing. All that it records in tables that had history before is one write. */
export interface Comparing {
  readonly store: HistoryStore;
  readonly transaction: Session;
  readonly record: boolean;
  readonly deadline: number;
  /** The rows in a range, which grows or shrinks until a few ranges fill a step. */
  readonly size: { rows: number };
  number?: number;
}

export const startComparison = (
  store: HistoryStore,
  transaction: Session,
  record: boolean,
  size: Comparing["size"],
): Comparing => ({
  store,
  transaction,
  record,
  size,
  deadline: performance.now() + stepMs,
});

/** The table as far as it can be compared: not if its rows are hidden or its key has gone, and not in columns that have changed. */
export async function comparable(
  store: HistoryStore,
  session: Session,
  tracked: Tracked,
): Promise<Tracked | undefined> {
  const shape = await store.shape(session, tracked.table);
  const columns = tracked.columns.filter(({ name, type }) =>
    shape?.columns.some((each) => each.name === name && each.type === type),
  );
  if (!tracked.key.every((name) => namesOf(columns).includes(name))) return undefined;
  const shown = await session.rows(`SELECT 1 WHERE ${store.showsAllRows?.(tracked.table) ?? "1 = 1"}`);
  return shown.length > 0 ? { ...tracked, columns } : undefined;
}

async function recordDifference(comparison: Comparing, tracked: Tracked, difference: string): Promise<void> {
  const { store, transaction } = comparison;
  const number = (comparison.number ??= await store.takeNumber(transaction));
  const span = [`${number - 1}`, `${number}`] as const;
  await transaction.rows(`${insertVersions(tracked)} SELECT ${number}, ${forever}, ${difference}`);
  await transaction.rows(closeVersions(store.equals, tracked, ...span));
  const owner = tracked.owner?.tracked;
  if (!owner) return;
  const copies = `${number}, ${forever}, 1 = 0, ${identifiers(namesOf(recordedColumns(owner)), "v")}`;
  await transaction.rows(`${insertVersions(owner)} SELECT ${copies} ${ownersOfLinks(store.equals, tracked, ...span)}`);
  await transaction.rows(closeVersions(store.equals, owner, ...span));
}

/** Gives how many rows of a range differ. Those that are copied under `base` are not counted. */
async function compareRange(
  comparison: Comparing,
  tracked: Tracked,
  { base, inVersions }: Progress,
  range: Range,
): Promise<number> {
  const { store, transaction, record } = comparison;
  if (base !== undefined) {
    await transaction.rows(
      `${insertVersions(tracked)} SELECT ${base}, ${forever}, ${neverRecorded(store, tracked, range)}`,
    );
    return 0;
  }
  const difference = (inVersions ? deletedUnseen : changedUnseen)(store, tracked, range);
  const [[count]] = await transaction.rows(`SELECT count(*) FROM (SELECT ${difference}) different`);
  if (!record || Number(count) === 0) return Number(count);
  await recordDifference(comparison, tracked, difference);
  if (inVersions) await transaction.rows(endKeyless(store, tracked, range, comparison.number!));
  return Number(count);
}

/** The next range; after the table's last, its versions, unless this is the first copy, when none can be out of date. */
function progressAfter({ base, inVersions }: Progress, { next }: Range): Progress | undefined {
  if (next) return { base, inVersions, from: next };
  return base === undefined && !inVersions ? { inVersions: true } : undefined;
}

export interface Compared {
  /** Where to go on in the next step, unless the table is done. */
  readonly progress?: Progress;
  readonly different: number;
  /** From 0 to 1. */
  readonly done: number;
}

/** Goes through a table and then its versions, until both are done or the step's time is up. */
export async function compareTable(comparison: Comparing, tracked: Tracked, start: Progress): Promise<Compared> {
  const { store, transaction, deadline, size } = comparison;
  let different = 0;
  let done: number;
  let progress: Progress | undefined = start;
  do {
    const started = performance.now();
    const current: Progress = progress;
    const { base, inVersions, from } = current;
    const range: Range = await store.range(transaction, inVersions ? tracked.versions : tracked.table, from, size.rows);
    different += await compareRange(comparison, tracked, progress, range);
    done = base === undefined ? (Number(!!inVersions) + range.done) / 2 : range.done;
    if (range.next)
      size.rows = Math.max(50, Math.round(size.rows * Math.min(2, stepMs / 3 / (performance.now() - started))));
    progress = progressAfter(current, range);
  } while (progress && performance.now() < deadline);
  return { progress, different, done };
}
