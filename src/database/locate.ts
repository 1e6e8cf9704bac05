import driver from "better-sqlite3";
import type { DataSourceOptions } from "typeorm";

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//i.test(location);

export const urlAdvice = "In a URL's user name and password, write % as %25, # as %23, / as %2F and ? as %3F";

function isReadable(url: string): boolean {
  try {
    // A URL for a Unix socket may have a user and no host, which only pg can read.
    const { username, password, port, pathname, search, hash } = new URL(url.replace("@/", "@socket/"));
    [username, password].forEach(decodeURIComponent);
    // In user:12#34@host the password ends the address early, and the user passes for a host with the port 12.
    return !!username || !port || !`${pathname || search.split("=")[0]}${hash}`.includes("@");
  } catch {
    return false;
  }
}

/** The URL may hold a password, so the error does not repeat it. */
export function checkUrl(url: string): string {
  if (isPostgresUrl(url) && !isReadable(url)) throw new Error(`The PostgreSQL URL cannot be read. ${urlAdvice}`);
  return url;
}

/** TypeORM's options for a PostgreSQL URL or a SQLite path. An `existing` file is never created. */
export function locate(location: string, { existing = false, readOnly = false } = {}): DataSourceOptions {
  if (isPostgresUrl(location)) return { type: "postgres", url: checkUrl(location), connectTimeoutMS: 10_000 };
  if (/^[a-z]{2,}:\/\//i.test(location)) throw new Error("A database is a SQLite file's path or a postgres:// URL");
  // Beside TypeORM 0.3.25 or earlier, npm installs the driver under this package, where TypeORM would not find it.
  return { type: "better-sqlite3", driver, database: location, fileMustExist: existing, readonly: readOnly };
}
