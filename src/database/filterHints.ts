/** What a database needs from us to run a filter well. */
export interface FilterHints {
  /** Where nothing outside a statement can end it: a condition on a scanned column that does so when time is up. */
  watchdog?(sql: string): string;
}
