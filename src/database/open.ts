import type { DataSource, DataSourceOptions } from "typeorm";
import type { Limits } from "../pipeline/limits";
import type { Database } from "./database";
import { openPostgres } from "./postgres/open";
import { openSqlite } from "./sqlite/open";

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//i.test(location);

/** TypeORM's options for a PostgreSQL URL or a SQLite path. An `existing` file is never created. */
export function locate(location: string, { existing = false, readOnly = false } = {}): DataSourceOptions {
  if (isPostgresUrl(location)) return { type: "postgres", url: location, connectTimeoutMS: 10_000 };
  if (/^[a-z]{2,}:\/\//i.test(location)) throw new Error("A database is a SQLite file's path or a postgres:// URL");
  return { type: "better-sqlite3", database: location, fileMustExist: existing, readonly: readOnly };
}

/** Opens connections of our own to an initialized DataSource's database, so that its other users cannot disturb ours. */
export async function openDatabase(dataSource: DataSource, limits: Limits, readOnly: boolean): Promise<Database> {
  const { type } = dataSource.options;
  if (type === "better-sqlite3") return openSqlite(dataSource, limits, readOnly);
  if (type === "postgres") return openPostgres(dataSource, limits);
  throw new Error(`Cannot serve a database of type "${type}": use "better-sqlite3" or "postgres"`);
}
