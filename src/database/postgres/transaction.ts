import type { DataSource, QueryRunner } from "typeorm";
import { postgresRunnerOn, retire } from "../../typeorm/internals";
import type { Transaction } from "../database";
import type { Dialect } from "../dialect";
import type { Lease } from "./pool";

export interface OpenTransaction extends Transaction {
  commit(): Promise<void>;
  /** Takes the connection away from code that is still running, whose statements would be outside the transaction. */
  end(): void;
}

/** A transaction that has begun on a connection of ours, which TypeORM can join. */
export function transactionOn(
  { client, query }: Lease,
  dataSource: DataSource,
  dialect: Dialect,
  rowByRow: boolean,
): OpenTransaction {
  let runner: QueryRunner | undefined;
  let last: { readonly sql: string; rows?: Promise<unknown[][]> } | undefined;
  let ended = false;

  async function rows(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]> {
    if (ended) throw new Error("The transaction has ended");
    // Several statements in one text give several results.
    return [await query(sql, parameters)].flat().at(-1)!.rows;
  }

  function end(): void {
    ended = true;
    if (runner) retire(runner);
  }

  return {
    dialect,
    rowByRow,
    rows,
    endWith(sql) {
      last = { sql };
      return () => (last!.rows ??= rows(sql));
    },
    async commit() {
      end();
      const waiting = last?.rows ? undefined : last;
      const results = [await query(waiting ? `${waiting.sql}; COMMIT` : "COMMIT")].flat();
      if (results.pop()!.command !== "COMMIT")
        throw new Error("A step or listener hid a failed statement, so the transaction was rolled back");
      if (waiting) waiting.rows = Promise.resolve(results.pop()!.rows);
    },
    within: (userCode) => userCode(),
    get runner() {
      runner ??= postgresRunnerOn(client, dataSource);
      return ended ? retire(runner) : runner;
    },
    get manager() {
      return this.runner.manager;
    },
    end,
  };
}
