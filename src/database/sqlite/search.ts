import type { Database as Driver } from "better-sqlite3";
import type { Dialect } from "../dialect";
import type { FilterHints } from "../filterHints";
import { fold } from "../sql";

export function addSearchFunctions(driver: Driver): void {
  for (const [search, method] of [
    ["contains", "includes"],
    ["startsWith", "startsWith"],
    ["endsWith", "endsWith"],
  ] as const) {
    driver.function(`savequery_${search}`, { deterministic: true }, (text, part) =>
      text !== null && fold(text as string)[method](part as string) ? 1 : 0,
    );
  }
}

export const searchSql: Dialect["search"] = (search, sql, text, bind) =>
  `savequery_${search}(${sql} || '', ${bind(fold(text))})`;

export const filterHints: FilterHints = {
  // One row in 256 is often enough. The column is there only so that SQLite keeps the check in that table's loop.
  watchdog: (sql) => `(random() & 255 OR savequery_rows(length(typeof(${sql})) * 0))`,
};
