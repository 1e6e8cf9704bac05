import type { DataSource } from "typeorm";
import type { Limits } from "../pipeline/limits";
import type { Database } from "./database";
import { openPostgres } from "./postgres/open";
import { openSqlite } from "./sqlite/open";

/** Opens connections of our own to an initialized DataSource's database, so that its other users cannot disturb ours. */
export async function openDatabase(dataSource: DataSource, limits: Limits, readOnly: boolean): Promise<Database> {
  const { type } = dataSource.options;
  if (type === "better-sqlite3") return openSqlite(dataSource, limits, readOnly);
  if (type === "postgres") return openPostgres(dataSource, limits);
  throw new Error(`Cannot serve a database of type "${type}": use "better-sqlite3" or "postgres"`);
}
