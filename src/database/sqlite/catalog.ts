import { groupBy } from "../../collections/lists";
import { type Catalog, type CatalogTable, constantIn, type ForeignKey } from "../../model/catalog";
import { parseColumnType } from "../../model/columnTypes";
import type { Field } from "../../model/model";
import type { ValueKind } from "../../model/schema";
import type { Session } from "../database";
import { indexPrefix } from "../fullText";
import { identifier } from "../sql";
import { readPartialIndexes } from "./partialIndexes";

/** No pragma tells a column's collation, but a compound SELECT takes on that of its first part. */
export async function collationOf(session: Session, table: string, column: string): Promise<string | undefined> {
  const values = `SELECT ${identifier(column)} AS c FROM ${identifier(table)} WHERE 0 UNION ALL SELECT 'a' LIMIT 1 OFFSET 0`;
  const [[name]] = await session.rows(
    `SELECT CASE c WHEN 'A' THEN 'NOCASE' WHEN 'a ' THEN 'RTRIM' END FROM (${values})`,
  );
  return (name as string | null) ?? undefined;
}

/** A declared type matters only for the affinity that SQLite reads into it. */
export function affinityOf(declared: string): string {
  if (/int/i.test(declared)) return "INTEGER";
  if (/char|clob|text/i.test(declared)) return "TEXT";
  if (/blob|^(any)?$/i.test(declared)) return "BLOB";
  return /real|floa|doub/i.test(declared) ? "REAL" : "NUMERIC";
}

export async function readIndexes(session: Session, table: string): Promise<CatalogTable["indexes"]> {
  const rows = await session.rows(
    `SELECT l.name, l."unique", i.name, nullif(upper(i.coll), 'BINARY')
     FROM pragma_index_list($1) l, pragma_index_xinfo(l.name) i WHERE NOT l.partial AND i.key ORDER BY l.seq, i.seqno`,
    [table],
  );
  return groupBy(rows, ([index]) => index).map((parts) => ({
    columns: parts.map(([, , column]) => String(column)),
    collations: parts.map(([, , , collation]) => collation as string | null),
    unique: Number(parts[0][1]) === 1 && parts.every(([, , column]) => column !== null),
  }));
}

/** Names in a foreign key may differ in case from those declared, and its target columns may be left out. */
async function readForeignKeys(session: Session, table: string): Promise<ForeignKey[]> {
  const rows = await session.rows(
    `SELECT f.id, f."from", coalesce((SELECT name FROM sqlite_schema WHERE type = 'table' AND name = f."table" COLLATE NOCASE), f."table"),
       (SELECT name FROM pragma_table_xinfo(f."table") WHERE coalesce(name = f."to" COLLATE NOCASE, pk = f.seq + 1))
     FROM pragma_foreign_key_list($1) f ORDER BY f.id DESC, f.seq`,
    [table],
  );
  return groupBy(rows, ([id]) => id).map((parts) => ({
    columns: parts.map(([, column]) => String(column)),
    target: { name: String(parts[0][2]) },
    references: parts.map(([, , , column]) => String(column)),
  }));
}

/** The kinds for which SQLite has no storage of their own, so that programs differ in how they write them. */
const hasSpellings = new Set<ValueKind>(["timestamp", "date", "time", "boolean", "uuid", "any", "other"]);

async function readTable(session: Session, name: string, view: boolean): Promise<CatalogTable> {
  const columns = await session.rows(
    `SELECT name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo($1) ORDER BY cid`,
    [name],
  );
  const key = columns
    .filter((column) => Number(column[4]) > 0)
    .sort((a, b) => Number(a[4]) - Number(b[4]))
    .map(([column]) => String(column));
  // A primary key with no index of its own is the rowid.
  const keyIndex = await session.rows("SELECT 1 FROM pragma_index_list($1) WHERE origin = 'pk'", [name]);

  const fields: Field[] = [];
  for (const [column, declared, notNull, defaultValue, , computed] of columns as string[][]) {
    const isKey = key.includes(column);
    const collation = await collationOf(session, name, column);
    const type = parseColumnType(declared, true);
    fields.push({
      is: "field",
      name: column,
      column,
      ...type,
      // Such a column may hold a uuid in any spelling, and must be matched as it is.
      ...(type.kind === "uuid" && { kind: "text" }),
      dynamicTyping: true,
      nullable: Number(notNull) === 0 && !isKey,
      collated: !!collation,
      collation,
      numericAffinity: (type.kind === "other" || type.kind === "uuid") && affinityOf(declared) !== "BLOB",
      spelledLike: hasSpellings.has(type.kind) ? { table: name, column } : undefined,
      hasDefault: defaultValue !== null,
      defaultText: constantIn(defaultValue),
      generated:
        isKey && (keyIndex.length === 0 || (key.length === 1 && /\(/.test(defaultValue ?? "")))
          ? "database"
          : undefined,
      insertable: Number(computed) === 0,
      updatable: Number(computed) === 0 && !isKey,
    });
  }
  return {
    table: { name },
    view,
    fields,
    key,
    indexes: await readIndexes(session, name),
    partialIndexes: await readPartialIndexes(session, name),
    foreignKeys: await readForeignKeys(session, name),
  };
}

export async function readCatalog(session: Session): Promise<Catalog> {
  const listed = await session.rows(
    String.raw`SELECT name, type FROM pragma_table_list WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name`,
  );
  const tables: CatalogTable[] = [];
  const notes: string[] = [];
  for (const [name, type] of listed as string[][]) {
    if (name.startsWith(indexPrefix)) continue;
    try {
      if (type === "virtual") notes.push(`Skipped ${name}: it is a virtual table`);
      else tables.push(await readTable(session, name, type === "view"));
    } catch (error) {
      // A view can outlive its tables, and a column can need a collation or function that is not loaded.
      if (!String((error as { code?: string }).code).startsWith("SQLITE_ERROR")) throw error;
      notes.push(`Skipped ${name}: ${(error as Error).message}`);
    }
  }
  return { tables, notes };
}
