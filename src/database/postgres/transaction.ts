import type { DataSource, QueryRunner } from "typeorm";
import type { Transaction } from "../database";
import type { Dialect } from "../dialect";
import type { Lease } from "./pool";

export interface OpenTransaction extends Transaction {
  commit(): Promise<void>;
  /** Takes the connection away from any of the user's code that has kept the transaction. */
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

  // Several statements in one text give several results.
  const rows: Transaction["rows"] = async (sql, parameters) => [await query(sql, parameters)].flat().at(-1)!.rows;

  return {
    dialect,
    rowByRow,
    rows,
    endWith(sql) {
      last = { sql };
      return () => (last!.rows ??= rows(sql));
    },
    async commit() {
      const waiting = last?.rows ? undefined : last;
      const results = [await query(waiting ? `${waiting.sql}; COMMIT` : "COMMIT")].flat();
      if (results.pop()!.command !== "COMMIT")
        throw new Error("A step or listener hid a failed statement, so the transaction was rolled back");
      if (waiting) waiting.rows = Promise.resolve(results.pop()!.rows);
    },
    within: (userCode) => userCode(),
    get runner() {
      return (runner ??= Object.assign(dataSource.createQueryRunner(), {
        databaseConnection: client,
        isTransactionActive: true,
        transactionDepth: 1,
        release: async () => undefined,
      }));
    },
    get manager() {
      return this.runner.manager;
    },
    end: () => runner && Object.assign(runner, { isReleased: true }),
  };
}
