import { sameItems } from "../../collections/lists";
import type { Table } from "../../model/model";
import type { Session } from "../database";
import type { Range, Shape, StoredColumn } from "../history";
import { identifier, tableName } from "../sql";
import { affinityOf, collationOf, readIndexes } from "./catalog";

/** While our triggers name a column, it cannot be dropped. So a table that still has them has the positions that it had. */
export async function readSqliteShape(session: Session, { name: table }: Table): Promise<Shape | undefined> {
  const rows = await session.rows(
    "SELECT name, type, cid, dflt_value IS NOT NULL, pk FROM pragma_table_xinfo($1) ORDER BY cid",
    [table],
  );
  const columns: StoredColumn[] = [];
  for (const [name, type, position, hasDefault] of rows) {
    const collation = (await collationOf(session, table, String(name))) ?? "";
    columns.push({
      name: String(name),
      type: affinityOf(String(type)),
      collation,
      position: Number(position),
      hasDefault: !!hasDefault,
    });
  }
  const key = rows.filter((row) => row[4]).map(([name]) => String(name));
  const replacing = (await readIndexes(session, table)).filter(
    (index) => index.unique && !sameItems(index.columns, key),
  );
  return columns.length > 0 ? { columns, origin: "", stamp: "", replacing } : undefined;
}

/** A range of rowids, or of keys in a table that has none. Its ends are SQL that the database has quoted. */
export async function readSqliteRange(
  session: Session,
  table: Table,
  from: string | undefined,
  size: number,
): Promise<Range> {
  const keys = await session.rows(
    "SELECT c.name FROM pragma_table_list($1) t, pragma_table_info($1) c WHERE t.wr AND c.pk ORDER BY c.pk",
    [table.name],
  );
  const columns = keys.length > 0 ? keys.map(([name]) => `t.${identifier(String(name))}`) : ["t._rowid_"];
  const [order, rows] = [columns.join(", "), `FROM ${tableName(table)} t`];
  const start = from ? `(${order}) >= (${from})` : "1 = 1";
  const quoted = columns.map((column) => `quote(${column})`).join(" || ',' || ");
  const [[next] = []] = await session.rows(
    `SELECT ${quoted} ${rows} WHERE ${start} ORDER BY ${order} LIMIT 1 OFFSET ${size}`,
  );
  const [[last]] = keys.length > 0 ? [[0]] : await session.rows(`SELECT max(t._rowid_) ${rows}`);
  const where = next ? `${start} AND (${order}) < (${next})` : start;
  return { where, next: next as string | undefined, done: from && last ? Number(from) / Number(last) : 0 };
}
