import type { Limits } from "../../pipeline/limits";

/** The settings that our statements rely on. */
const settingsFor = ({ queryMs, lockMs }: Limits): string[] => [
  "TimeZone = 'UTC'",
  "DateStyle = 'ISO'",
  "extra_float_digits = 1",
  "standard_conforming_strings = on",
  // Compiling a statement to machine code takes far longer than running ours.
  "jit = off",
  `statement_timeout = ${queryMs}`,
  `lock_timeout = ${lockMs}`,
  "savequery.rows = 0",
  "savequery.answerBytes = 0",
];

/** For a direct connection, once. It is read-only by default, so that what follows a failed BEGIN cannot write. */
export const sessionSettings = (limits: Limits): string =>
  [...settingsFor(limits), "default_transaction_read_only = on"].map((setting) => `SET ${setting}`).join("; ");

/** For each transaction through a pooler, which would hand a session's settings to its next client. */
export const localSettings = (limits: Limits): string =>
  settingsFor(limits)
    .map((setting) => `SET LOCAL ${setting}`)
    .join("; ");

export const noTimeLimits =
  "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0";
