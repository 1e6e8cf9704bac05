import type { Session } from "../database";
import type { Connection } from "./connection";
import type { Workers } from "./workers";

/** As long as a slice of a large write, so that the reads which wait beside one get an equal share. */
const stretchMs = 4;

/**
 * Reads that arrive together run in one stretch, and their answers are sent in another, which is much kinder to the
 * processor's caches than taking each request whole. A stretch is short, so that no answer waits long for others.
 */
export function createReader(connection: Connection, workers: Workers): Session["rows"] {
  const waiting: (() => void)[] = [];

  function stretch(): void {
    const end = performance.now() + stretchMs;
    let done = 0;
    while (done < waiting.length && performance.now() < end) waiting[done++]();
    waiting.splice(0, done);
    if (waiting.length > 0) setImmediate(stretch);
  }

  return (sql, parameters) =>
    new Promise((resolve) => {
      const read = (): void => resolve(workers.read(connection, sql, parameters));
      if (waiting.push(read) === 1) setImmediate(stretch);
    });
}
