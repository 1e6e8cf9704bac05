import { AsyncLocalStorage } from "node:async_hooks";
import type { Database as Driver } from "better-sqlite3";
import type { DataSource, QueryRunner } from "typeorm";
import { redirectRunners, sqliteConnectionOf, sqliteRunnersOf } from "../../typeorm/internals";
import type { Transaction } from "../database";

/**
 * The application that owns the DataSource, which has one connection for all its callers. SQLite allows one writer,
 * and a second one in the same thread would block the first while waiting for it. So the two take turns.
 */
export interface Host {
  readonly driver: Driver;
  /** Stands for the transaction that the host has open through TypeORM, if it has one. */
  transaction(): object | undefined;
  /** Holds back the host's writes until the function that this returns is called. */
  hold(): () => void;
  /** Runs code whose use of the DataSource joins a transaction of ours. */
  within<T>(transaction: Joinable, code: () => T): T;
  /** TypeORM on a connection of ours, in a transaction that is already open. */
  runnerOn(connection: Driver): QueryRunner;
  atLeave(cleanUp: () => void): void;
  /** Leaves the DataSource as it was found. */
  leave(): void;
}

export type Joinable = Pick<Transaction, "runner"> & { readonly open: boolean };

export function shareWith(dataSource: DataSource, inMemory: boolean): Host {
  const joined = new AsyncLocalStorage<Joinable>();
  const own = sqliteConnectionOf(dataSource);
  const { wrapQueries, runnerOn } = sqliteRunnersOf(dataSource);
  let held: Promise<void> | undefined;
  let open: object | undefined;

  const undo = [
    wrapQueries((query) => async (sql, ...rest) => {
      while (held && (inMemory || !/^\s*SELECT\b/i.test(sql))) await held;
      return query(sql, ...rest).finally(() => (open = own.inTransaction ? (open ?? {}) : undefined));
    }),
    redirectRunners(dataSource, () => {
      const transaction = joined.getStore();
      return transaction?.open ? transaction.runner : undefined;
    }),
  ];

  return {
    driver: own,
    transaction: () => (own.inTransaction ? open : undefined),
    within: (transaction, code) => joined.run(transaction, code),
    hold() {
      let release: () => void;
      held = new Promise((resolve) => (release = resolve));
      return () => {
        held = undefined;
        release();
      };
    },
    runnerOn,
    atLeave: (cleanUp) => void undo.push(cleanUp),
    leave: () => undo.splice(0).forEach((each) => each()),
  };
}
