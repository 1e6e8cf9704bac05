import type { Database } from "../database/database";
import type { Tracked } from "../database/history";
import { tableName } from "../database/sql";
import { inComparingOrder } from "./catchUp";
import { comparable, compareTable, startComparison } from "./compare";
import { inSteps, type Steps } from "./steps";
import { format, type Progress, readFormat, readRegistry } from "./storage";

export interface Difference {
  readonly table: string;
  readonly rows: number;
}

interface Options {
  readonly repair: boolean;
  /** Only these tables, as SQL names them. By default, all that have had history. */
  readonly only?: ReadonlySet<string>;
  /** Hears of progress, and of each table that cannot be compared. */
  readonly tell?: (message: string) => void;
}

async function countDifferences(steps: Steps, tracked: Tracked, repair: boolean): Promise<number> {
  const size = { rows: 2_000 };
  let rows = 0;
  for (let progress: Progress | undefined = {}; progress;) {
    const start: Progress = progress;
    const compared = await steps.compare((transaction) =>
      compareTable(startComparison(steps.store, transaction, repair, size), tracked, start),
    );
    steps.report(`Checking ${tracked.table.name}: ${Math.floor(compared.done * 100)}%`);
    [rows, progress] = [rows + compared.different, compared.progress];
  }
  return rows;
}

/** Compares each table with its latest versions, and gives those that differ. With `repair`, it records the difference. */
export async function checkHistory(database: Database, { repair, only, tell }: Options): Promise<Difference[]> {
  const steps = inSteps(database, tell);
  const { store, session } = steps;
  if ((await readFormat(session)) !== format)
    throw new Error("This history has yet to be set up by this release: start a server with history on");
  const differences: Difference[] = [];
  for (const { tracked } of inComparingOrder((await readRegistry(session)).values())) {
    const { table } = tracked!;
    if (only?.has(tableName(table)) === false) continue;
    const compared = await comparable(store, session, tracked!);
    if (!compared) tell?.(`Skipped ${table.name}: it or its key has changed, or row-level security hides its rows`);
    const rows = compared ? await countDifferences(steps, compared, repair) : 0;
    if (rows > 0) differences.push({ table: table.name, rows });
  }
  return differences;
}
