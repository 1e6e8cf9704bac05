import { literal } from "../../sql";
import type { Database, Session, Transaction } from "../../database";
import { Retry } from "../../violation";
import type { Settler } from "./settle";

/** Going back to the savepoint clears a failure, the statement's counts toward its limits, and its locks. */
function eachAlone(transaction: Transaction): Session["rows"] {
  async function attempt(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]> {
    const sent = [transaction.rows(sql, parameters), transaction.rows("ROLLBACK TO statement")];
    await Promise.allSettled(sent);
    return sent[0];
  }
  return (sql, parameters) =>
    attempt(sql, parameters)
      .catch((error) => (error instanceof Retry ? attempt(sql, parameters) : Promise.reject(error)))
      .catch((error) => Promise.reject(error instanceof Retry ? error.otherwise : error));
}

/** A snapshot is a read-only transaction that takes over the view of one which numbered all that it saw. */
export const createSnapshots =
  (begin: Database["write"], settler: Settler, primary: Session): Database["snapshot"] =>
  (read) =>
    begin(async (transaction) => {
      const tx = await settler.numberVisible((name) =>
        transaction.rows(`SET TRANSACTION SNAPSHOT ${literal(name)}; SAVEPOINT statement`),
      );
      const past = (): Promise<Session> => settler.applyUpTo(tx).then(() => primary);
      return read({ tx, present: { ...primary, rows: eachAlone(transaction) }, past });
    }, "snapshot");
