import { createHash } from "node:crypto";
import type { DataSource } from "typeorm";
import type { Session } from "./database";

const sqlite = `SELECT group_concat(sql, ';' ORDER BY name) FROM sqlite_schema WHERE name NOT GLOB 'savequery_*' AND name NOT GLOB 'sqlite_*' OR name GLOB 'savequery_search_*'`;

/** A row of a catalog gets a new `xmin` whenever it changes. That of a table also does when it is only emptied. */
const postgres = `WITH tables AS (
    SELECT c.oid, concat_ws(' ', c.oid, nspname, nspacl, relname, relowner, relacl, relispopulated, row_security_active(c.oid)) AS facts
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition
      AND nspname !~ '^(pg_|information_schema$)' AND (nspname <> 'savequery' OR relname !~ '^(history|idempotency$)'))
  SELECT count(*), sum(hashtext(facts)) FROM (
    SELECT facts FROM tables
    UNION ALL SELECT concat_ws(' ', attrelid, attnum, a.xmin) FROM pg_attribute a JOIN tables t ON t.oid = attrelid WHERE attnum > 0
    UNION ALL SELECT c.oid::text FROM pg_constraint c JOIN tables t ON t.oid = conrelid WHERE contype <> 't'
    UNION ALL SELECT indexrelid::text FROM pg_index JOIN tables t ON t.oid = indrelid WHERE indisvalid
    UNION ALL SELECT g.oid::text FROM pg_trigger g JOIN tables t ON t.oid = tgrelid WHERE tgname !~ '^savequery' OR tgenabled = 'O'
    UNION ALL SELECT concat_ws(' ', inhparent, inhrelid) FROM pg_inherits
    UNION ALL SELECT concat_ws(' ', oid, xmin) FROM pg_enum
  ) parts`;

/** A short text that changes when the schema does, and is much cheaper to get than the catalog. Of our own tables, only search indexes count. */
export async function readFingerprint({ options }: DataSource, session: Session): Promise<string> {
  const [row] = await session.rows(options.type === "postgres" ? postgres : sqlite);
  return createHash("sha256").update(row.join()).digest("base64");
}
