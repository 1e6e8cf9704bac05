import { LRUCache } from "lru-cache";
import { chunks } from "../../collections/lists";
import type { Limits } from "../../pipeline/limits";
import type { Session } from "../database";
import { Retry } from "../violation";
import type { Connections } from "./pool";

interface Read {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly resolve: (rows: unknown[][]) => void;
  readonly reject: (error: unknown) => void;
}

const largestGroup = 8;
const quickMs = 20;

/**
 * For a quick statement the round trip costs more than the work, so those that arrive together share one, on one
 * connection. Each would wait for those ahead of it, so a statement goes alone until it has proved quick, and again
 * once it has not.
 */
export function createReader(pool: Connections, limits: Limits): Session["rows"] {
  const quick = new LRUCache<string, true>({ max: 500, maxSize: 1_000_000, sizeCalculation: (_, sql) => sql.length });
  const waiting: Read[] = [];

  function send(group: readonly Read[]): void {
    const patienceMs = group.length * limits.queryMs + 2_000;
    const sent = pool.lend(({ query }) => {
      const started = performance.now();
      return Promise.all(
        group.map(async ({ sql, parameters, resolve, reject }) => {
          await query(sql, parameters).then(
            ({ rows }) => resolve(rows),
            (error) => reject(error instanceof Retry ? error.otherwise : error),
          );
          if (performance.now() - started > quickMs) quick.delete(sql);
          else if (!quick.has(sql)) quick.set(sql, true);
        }),
      );
    }, patienceMs);
    sent.catch((error) => group.forEach(({ reject }) => reject(error)));
  }

  return (sql, parameters = []) =>
    new Promise((resolve, reject) => {
      const read = { sql, parameters, resolve, reject };
      if (!quick.get(sql)) send([read]);
      else if (waiting.push(read) === 1) setImmediate(() => chunks(waiting.splice(0), largestGroup).forEach(send));
    });
}
