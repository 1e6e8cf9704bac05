import type { Limits } from "../../pipeline/limits";
import type { Database, Session, Snapshot } from "../database";
import { type Connection, whenUnlocked } from "./connection";
import { lastNumber } from "./historyTriggers";

/** The snapshot of a transaction that is open. */
export async function snapshotOf(present: Session): Promise<Snapshot> {
  const [[tx]] = await present.rows(`SELECT ${lastNumber}`);
  return { tx: Number(tx), present, past: async () => present };
}

/** A snapshot is a read transaction on a connection of its own, which is kept for the next. */
export function createSnapshots(
  open: () => Promise<Connection>,
  reader: Session,
  limits: Limits,
): Pick<Database, "snapshot"> & { close(): void } {
  const idle: Connection[] = [];
  let closed = false;
  return {
    async snapshot(read) {
      const connection = idle.pop() ?? (await open());
      const rows: Session["rows"] = (sql, parameters) => whenUnlocked(limits, () => connection.run(sql, parameters));
      try {
        await rows("BEGIN");
        return await read(await snapshotOf({ ...reader, rows }));
      } finally {
        if (connection.driver.inTransaction) connection.run("ROLLBACK");
        if (closed) connection.driver.close();
        else idle.push(connection);
      }
    },
    close() {
      closed = true;
      for (const { driver } of idle.splice(0)) driver.close();
    },
  };
}
