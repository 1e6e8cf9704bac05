import { setFlagsFromString } from "node:v8";
import { dayMs } from "../pipeline/limits";

// For the commands that move any number of rows: seed and export.

/** A command is not a request from a stranger, so it may be as large as it is. */
export const bulkLimits = {
  objects: 2 ** 40,
  rows: 2 ** 40,
  answerBytes: 2 ** 50,
  conditions: 2 ** 40,
  queryMs: dayMs,
};

export function keepHeapSmall(): void {
  // Where memory is plentiful, V8 lets garbage grow to several times what is alive before it collects any.
  setFlagsFromString("--heap-growing-percent=30");
  // It would also take the objects of each part for long-lived.
  setFlagsFromString("--no-allocation-site-pretenuring");
}
