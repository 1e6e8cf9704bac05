import type { Database as Driver } from "better-sqlite3";
import type { Limits } from "../../pipeline/limits";
import { identifier } from "../sql";
import { whenUnlocked } from "./connection";

const keeper = "savequery_keep_rowids_";

const names = (driver: Driver, sql: string): string[] => driver.prepare(sql).pluck().all() as string[];

/** VACUUM renumbers the rows of a table that has neither key nor index. An empty index keeps the owner's rowids. */
function keepRowids(driver: Driver): void {
  const bare = `SELECT name FROM pragma_table_list t WHERE schema = 'main' AND type = 'table' AND name NOT GLOB 'sqlite_*'
    AND NOT EXISTS (SELECT 1 FROM pragma_index_list(t.name)) AND NOT EXISTS (SELECT 1 FROM pragma_table_info(t.name) WHERE pk)`;
  for (const table of names(driver, bare))
    driver.exec(`CREATE INDEX ${identifier(keeper + table)} ON ${identifier(table)} (0) WHERE 0`);
}

function dropKeepers(driver: Driver): void {
  for (const index of names(driver, `SELECT name FROM sqlite_schema WHERE type = 'index' AND name GLOB '${keeper}*'`))
    driver.exec(`DROP INDEX ${identifier(index)}`);
}

/** The planner's statistics hold samples of indexed values. */
function sampleAgain(driver: Driver): void {
  if (names(driver, "SELECT name FROM sqlite_schema WHERE name = 'sqlite_stat4'").length === 0) return;
  const sampled = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name IN (SELECT tbl FROM sqlite_stat4)";
  for (const table of names(driver, sampled)) driver.exec(`ANALYZE main.${identifier(table)}`);
}

function emptyWal(driver: Driver): void {
  const [{ busy }] = driver.pragma("wal_checkpoint(TRUNCATE)") as { busy: number }[];
  if (busy) throw Object.assign(new Error("The WAL is being read"), { code: "SQLITE_BUSY" });
}

/**
 * Rewrites the file from its living rows. Any write by any program may have left copies of a row in free pages, in the
 * unused parts of pages and in the WAL, and `secure_delete` reaches none of those afterwards.
 */
export async function scrub(driver: Driver, limits: Limits): Promise<void> {
  const run = (step: (driver: Driver) => unknown): Promise<unknown> => whenUnlocked(limits, () => step(driver));
  await run(sampleAgain);
  try {
    await run(keepRowids);
    await run(() => driver.exec("VACUUM"));
  } finally {
    await run(dropKeepers);
  }
  await run(emptyWal);
}
