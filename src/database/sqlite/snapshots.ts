import type { Limits } from "../../pipeline/limits";
import type { Database, Session, Snapshot, Transaction } from "../database";
import { type Connection, whenUnlocked } from "./connection";
import { lastNumber } from "./historyTriggers";
import type { Host } from "./host";
import { JobTransaction } from "./transaction";
import type { Workers } from "./workers";

/** Read transactions, each on a connection of its own, so that they neither wait for a writer nor keep one waiting. */
export interface Snapshots extends Pick<Database, "snapshot"> {
  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  close(): void;
}

const mostIdle = 4;

/** The snapshot of a transaction that is open. */
export async function snapshotOf(present: Session): Promise<Snapshot> {
  const [[tx]] = await present.rows(`SELECT ${lastNumber}`);
  return { tx: Number(tx), present, past: async () => present };
}

export function createSnapshots(
  open: () => Promise<Connection>,
  reader: Session,
  workers: Workers,
  host: Host,
  limits: Limits,
): Snapshots {
  const idle: Connection[] = [];
  let closed = false;

  async function lend<T>(use: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = idle.pop() ?? (await open());
    try {
      connection.run("BEGIN");
      // The first read is what fixes the state, and the only one that can find the database locked.
      await whenUnlocked(limits, () => connection.run("PRAGMA schema_version"));
      return await use(connection);
    } finally {
      if (connection.driver.inTransaction) connection.run("ROLLBACK");
      if (closed || idle.length >= mostIdle) connection.driver.close();
      else idle.push(connection);
    }
  }

  return {
    snapshot: (read) =>
      lend(async (connection) => {
        const tx = Number(connection.run(`SELECT ${lastNumber}`)[0][0]);
        const present: Session = {
          ...reader,
          rows: (sql, parameters) => workers.read(connection, sql, parameters, tx),
        };
        return read({ tx, present, past: async () => present });
      }),
    transaction: (work) =>
      lend((connection) => {
        const transaction = new JobTransaction(connection, host, limits);
        return work(transaction).finally(() => transaction.end());
      }),
    close() {
      closed = true;
      for (const { driver } of idle.splice(0)) driver.close();
    },
  };
}
