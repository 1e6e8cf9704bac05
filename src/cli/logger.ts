import pino from "pino";
import type { Logger } from "../service/options";

const flushMs = 100;

/** Logs to standard error, a batch at a time. If nothing reads them, lines are dropped rather than kept or waited for. */
export function createLogger(): Logger {
  const destination = pino.destination({ dest: 2, sync: false, maxLength: 4_000_000 });
  const lines: string[] = [];
  const flush = (): void => void (lines.length > 0 && destination.write(lines.splice(0).join("")));
  setInterval(flush, flushMs).unref();
  process.prependListener("exit", flush);
  return pino({ level: process.env.LOG_LEVEL || "info", base: null }, { write: (line) => void lines.push(line) });
}
