import type { DataSource } from "typeorm";
import type { Limits } from "../pipeline/limits";
import { checkInternals } from "../typeorm/internals";
import type { Database } from "./database";
import { openPostgres } from "./postgres/open";
import { openSqlite } from "./sqlite/open";

/** Asked before connecting. Two SQLite libraries in one process would drop each other's locks on the file. */
export function checkDatabaseType({ options }: DataSource): void {
  const type: string = options.type;
  if (type === "sqlite")
    throw new Error(
      'savequery cannot share a file with the sqlite3 package: in the DataSource, change type: "sqlite" to type: "better-sqlite3"',
    );
  if (type !== "better-sqlite3" && type !== "postgres")
    throw new Error(`Cannot serve a database of type "${type}": use "better-sqlite3" or "postgres"`);
}

/** Opens connections of our own to an initialized DataSource's database, so that its other users cannot disturb ours. */
export async function openDatabase(dataSource: DataSource, limits: Limits, readOnly: boolean): Promise<Database> {
  await checkInternals(dataSource);
  return dataSource.options.type === "postgres"
    ? openPostgres(dataSource, limits)
    : openSqlite(dataSource, limits, readOnly);
}
