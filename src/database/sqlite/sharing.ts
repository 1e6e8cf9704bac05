import type { Table } from "../../model/model";
import type { Session } from "../database";

// No pragma tells of these clauses. Taking a column's name for one only costs some speed.
const specialClause = /\b(conflict|deferred|virtual)\b/i;

/** See `Database.isPlain`. */
export async function isPlain(session: Session, { name }: Table): Promise<boolean> {
  const parts = await session.rows(
    `SELECT type, sql FROM sqlite_schema
     WHERE tbl_name = $1 COLLATE NOCASE AND type <> 'index' AND name NOT GLOB 'savequery_history_*'`,
    [name],
  );
  return parts.length === 1 && parts[0][0] === "table" && !specialClause.test(String(parts[0][1]));
}
