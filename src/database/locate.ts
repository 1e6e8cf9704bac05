import type { DataSourceOptions } from "typeorm";

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//i.test(location);

/** TypeORM's options for a PostgreSQL URL or a SQLite path. An `existing` file is never created. */
export function locate(location: string, { existing = false, readOnly = false } = {}): DataSourceOptions {
  if (isPostgresUrl(location)) return { type: "postgres", url: location, connectTimeoutMS: 10_000 };
  if (/^[a-z]{2,}:\/\//i.test(location)) throw new Error("A database is a SQLite file's path or a postgres:// URL");
  return { type: "better-sqlite3", database: location, fileMustExist: existing, readonly: readOnly };
}
