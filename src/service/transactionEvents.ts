import type { DataSource, QueryRunner } from "typeorm";
import type { Database } from "../database/database";
import { broadcast } from "../typeorm/internals";

export const listensToTransactions = (dataSource: DataSource): boolean =>
  dataSource.subscribers.some((subscriber) =>
    ["Start", "Commit", "Rollback"].some(
      (event) => `beforeTransaction${event}` in subscriber || `afterTransaction${event}` in subscriber,
    ),
  );

/** Tells subscribers of the transaction around a write. Some wait for the commit before they act on its events. */
export function withTransactionEvents(dataSource: DataSource, write: Database["write"]): Database["write"] {
  if (!listensToTransactions(dataSource)) return write;

  async function afterwards(
    data: QueryRunner["data"] | undefined,
    ...events: ("AfterTransactionCommit" | "BeforeTransactionRollback" | "AfterTransactionRollback")[]
  ): Promise<void> {
    if (!data) return;
    const runner = dataSource.createQueryRunner();
    try {
      for (const event of events) await broadcast(runner, event, [], data);
    } catch (error) {
      // The outcome is settled, and the caller must be told the truth of it.
      dataSource.logger.log("warn", `A subscriber failed after a transaction: ${(error as Error).message}`);
    } finally {
      await runner.release();
    }
  }

  return async (work, mode) => {
    let data: QueryRunner["data"] | undefined;
    const result = await write(async (transaction) => {
      const { runner } = transaction;
      data = runner.data;
      await transaction.within(() =>
        broadcast(runner, "BeforeTransactionStart").then(() => broadcast(runner, "AfterTransactionStart")),
      );
      const done = await work(transaction);
      await transaction.within(() => broadcast(runner, "BeforeTransactionCommit"));
      return done;
    }, mode).catch((error) =>
      afterwards(data, "BeforeTransactionRollback", "AfterTransactionRollback").then(() => Promise.reject(error)),
    );
    await afterwards(data, "AfterTransactionCommit");
    return result;
  };
}
