import type { Table } from "../model/model";
import type { Transaction } from "./database";
import { tableName } from "./sql";

/** Makes those of our transactions that ask for one table take turns. It holds up no other program. */
export async function takeTurnAt(transaction: Transaction, table: Table): Promise<void> {
  // A database with no row locks has one writer at a time already.
  if (transaction.dialect.lockRows)
    await transaction.rows("SELECT pg_advisory_xact_lock(7370003, hashtext($1))", [tableName(table)]);
}
