import { LRUCache } from "lru-cache";
import { chunks } from "../../collections/lists";
import { budgetOf } from "../../pipeline/budget";
import type { Limits } from "../../pipeline/limits";
import type { Session } from "../database";
import { Retry } from "../violation";
import { StalePlan } from "./errors";
import type { Connections, Lease } from "./pool";
import { localSettings } from "./settings";

interface Read {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly resolve: (rows: unknown[][]) => void;
  readonly reject: (error: unknown) => void;
}

const largestGroup = 8;
const quickMs = 20;
/** More than a whole group of small answers. */
const uncountedBytes = 1024 * 1024;

async function readDirectly({ query, avoidPrepared }: Lease, { sql, parameters }: Read): Promise<unknown[][]> {
  try {
    return (await query(sql, parameters)).rows;
  } catch (error) {
    if (!(error instanceof StalePlan)) throw error;
    avoidPrepared();
    return (await query(sql, parameters)).rows;
  }
}

/** The statement gets a transaction to hold its settings, in the same round trip. After a failure COMMIT rolls back. */
async function readThroughPooler({ query }: Lease, { sql, parameters }: Read, begin: string): Promise<unknown[][]> {
  const sent = [query(begin), query(sql, parameters), query("COMMIT")];
  await Promise.allSettled(sent);
  return (await Promise.all(sent))[1].rows;
}

function answer({ resolve, reject }: Read, rows: Promise<unknown[][]>): Promise<void> {
  return rows.then(resolve, (error) => reject(error instanceof Retry ? error.otherwise : error));
}

/**
 * Counts rows toward the budget as they arrive, because their size is not known before. If there is no room for them,
 * the only way to stop them is to close the connection. The driver holds each byte twice: as it came, and as text.
 */
async function withinBudget(
  lease: Lease,
  group: readonly Read[],
  limits: Limits,
  read: (group: readonly Read[]) => Promise<void>,
): Promise<void> {
  const { stream } = lease.client.connection;
  const budget = budgetOf(limits);
  const share = { bytes: 0 };
  let arrived = 0;
  function count({ length }: Buffer): void {
    if ((arrived += length) <= uncountedBytes) return;
    try {
      budget.take(share, 2 * arrived);
    } catch (error) {
      for (const { reject } of group) reject(error);
      budget.hold(share, 0);
      lease.discard();
      stream.off("data", count).destroy();
    }
  }
  // Rows are given back before they are handed on, so that a request is never refused for its own.
  const handOn = (each: Read): Read => ({
    ...each,
    resolve(rows) {
      budget.hold(share, (arrived = 0));
      each.resolve(rows);
    },
  });
  stream.on("data", count);
  try {
    await read(group.map(handOn));
  } finally {
    stream.off("data", count);
    budget.hold(share, 0);
  }
}

/**
 * For a quick statement the round trip costs more than the work, so those that arrive together share one, on one
 * connection. Each would wait for those ahead of it, so a statement goes alone until it has proved quick, and again
 * once it has not.
 */
export function createReader(pool: Connections, limits: Limits): Session["rows"] {
  const quick = new LRUCache<string, true>({ max: 500, maxSize: 1_000_000, sizeCalculation: (_, sql) => sql.length });
  const waiting: Read[] = [];
  const begin = `BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY; ${localSettings(limits)}`;

  async function together(lease: Lease, group: readonly Read[]): Promise<void> {
    const started = performance.now();
    await Promise.all(
      group.map(async (read) => {
        await answer(read, readDirectly(lease, read));
        if (performance.now() - started > quickMs) quick.delete(read.sql);
        else if (!quick.has(read.sql)) quick.set(read.sql, true);
      }),
    );
  }

  /** A pooler may take its session back when a transaction ends, even with half of the next one sent to it. */
  async function inTurn(lease: Lease, group: readonly Read[]): Promise<void> {
    for (const read of group) await answer(read, readThroughPooler(lease, read, begin));
  }

  function send(group: readonly Read[]): void {
    const patienceMs = group.length * limits.queryMs + 2_000;
    const sent = pool.lend(
      (lease) => withinBudget(lease, group, limits, (reads) => (lease.throughPooler ? inTurn : together)(lease, reads)),
      patienceMs,
    );
    sent.catch((error) => group.forEach(({ reject }) => reject(error)));
  }

  return (sql, parameters = []) =>
    new Promise((resolve, reject) => {
      const read = { sql, parameters, resolve, reject };
      if (!quick.get(sql)) send([read]);
      else if (waiting.push(read) === 1) setImmediate(() => chunks(waiting.splice(0), largestGroup).forEach(send));
    });
}
