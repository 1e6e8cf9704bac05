import type { Database } from "./database";

/** A database whose files we can rewrite, so that they keep no trace of what was deleted. */
export interface Scrubbable extends Database {
  scrub(): Promise<void>;
}

export const canScrub = (database: Database): database is Scrubbable => "scrub" in database;
