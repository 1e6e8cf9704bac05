import type { Bind } from "./sql";

/** What a database needs from us to run a filter well. */
export interface FilterHints {
  /** Where nothing outside a statement can end it: a condition on a scanned column that does so when time is up. */
  watchdog?(sql: string): string;
  /** Where no index can serve `startsWith` itself: a wider condition on the column that one can serve. */
  mayStartWith?(column: string, text: string, bind: Bind): string;
  /** The planner tests EXISTS row by row and never starts from the related rows, so we must say when it should. */
  readonly needsLead?: boolean;
}
