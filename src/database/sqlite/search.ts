import type { Database as Driver } from "better-sqlite3";
import { caseVariants } from "../caseVariants";
import type { Dialect, Search } from "../dialect";
import type { FilterHints } from "../filterHints";
import { type Bind, fold, joinAll } from "../sql";

const searches: Record<Search, (text: string, part: string) => boolean> = {
  contains: (text, part) => text.includes(part),
  startsWith: (text, part) => text.startsWith(part),
  endsWith: (text, part) => text.endsWith(part),
  ieq: (text, part) => text === part,
};

export function addSearchFunctions(driver: Driver): void {
  for (const [search, matches] of Object.entries(searches)) {
    driver.function(`savequery_${search}`, { deterministic: true }, (text, part) =>
      text !== null && matches(fold(text as string), part as string) ? 1 : 0,
    );
  }
}

export const searchSql: Dialect["search"] = (search, sql, text, bind) =>
  `savequery_${search}(${sql} || '', ${bind(fold(text))})`;

/** Every search binds this many ranges, used or not, so that one statement serves any text. */
const rangeCount = 8;

/** Prefixes, one of which any match has after SQLite's `lower`. That knows only ASCII, so other letters multiply them. */
function prefixesOf(text: string): string[] {
  let prefixes = [""];
  for (const letter of caseVariants(text, true)) {
    const ways = letter.filter((way) => !/[A-Z]/.test(way));
    // The replacement character may stand for any bytes that are not UTF-8.
    if (prefixes.length * ways.length > rangeCount || ways[0] === "\ufffd") break;
    prefixes = prefixes.flatMap((prefix) => ways.map((way) => prefix + way));
  }
  return prefixes;
}

/**
 * Ranges of an index on `lower(column)`, which any program can maintain, unlike one on our own function. One on NOCASE
 * would not do, because SQLite uses no index for an OR that names a collation.
 */
function mayStartWith(column: string, text: string, bind: Bind): string {
  const prefixes = prefixesOf(text);
  const ranges = Array.from({ length: rangeCount }, (_, index) => {
    const prefix = bind(prefixes[index] ?? null);
    // Without a likelihood, the planner takes so many ranges to cover much of the table, and scans it.
    return `(${prefix} IS NOT NULL AND likelihood(lower(${column}) BETWEEN ${prefix} AND ${prefix} || x'ffffffff', 0.000001))`;
  });
  return joinAll(ranges, "OR");
}

export const filterHints: FilterHints = {
  mayStartWith,
  needsLead: true,
  // One row in 256 is often enough. The column is there only so that SQLite keeps the check in that table's loop.
  watchdog: (sql) => `(random() & 255 OR savequery_rows(length(typeof(${sql})) * 0))`,
};
