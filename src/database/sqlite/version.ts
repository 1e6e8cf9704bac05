import type { Database as Driver } from "better-sqlite3";

/** A float that needs all 17 digits. SQLite printed only 15 before 3.53.2. */
const float = 0.1 + 0.2;

function isRecent(driver: Driver): boolean {
  try {
    const probe = "SELECT json_quote(?), json_valid('1', 9), unhex('00'), octet_length(concat('a', 'b'))";
    return Number(driver.prepare(probe).pluck().get(float)) === float;
  } catch {
    return false;
  }
}

/** It is the application's copy of better-sqlite3 that runs, whichever we asked for. So we try what we need of it. */
export function checkVersion(driver: Driver): void {
  if (isRecent(driver)) return;
  const version = driver.prepare("SELECT sqlite_version()").pluck().get();
  throw new Error(
    `This better-sqlite3 has SQLite ${version}, which rounds floats in JSON or lacks functions: install better-sqlite3 12.10.1 or later, which needs TypeORM 0.3.26 or later`,
  );
}
