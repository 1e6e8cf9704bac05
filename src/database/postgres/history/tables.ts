import type { Table } from "../../../model/model";
import type { Session } from "../../database";
import type { Range, Shape } from "../../history";
import { joinAll, tableName } from "../../sql";
import { baseType } from "../catalog";
import { membersOf, stampOf } from "./setup";

/** Versions use none of the user's own types, or a migration could not drop those. They keep such values as text. */
const columnsSql = `SELECT json_strip_nulls(json_build_object(
    'name', a.attname,
    'type', CASE WHEN base.built_in OR base.name = 'citext' THEN format_type(base.oid, -1) ELSE 'text' END || CASE WHEN base.is_array THEN '[]' ELSE '' END,
    'schema', (SELECT typnamespace::regnamespace FROM pg_type WHERE oid = base.oid AND base.name = 'citext'),
    'collation', coalesce((SELECT concat(nullif(collnamespace, 'pg_catalog'::regnamespace)::regnamespace::text || '.', quote_ident(collname))
      FROM pg_collation WHERE oid = nullif(a.attcollation, 100)), ''),
    'position', a.attnum, 'hasDefault', a.atthasdef,
    'expression', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = a.attrelid AND adnum = a.attnum AND a.attgenerated = 'v')))
  FROM pg_attribute a, ${baseType} WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

/** A system column's row in the catalog dates from the table's creation. A restored dump has new ones, and new positions. */
const originSql = `SELECT concat(attrelid, ':', a.xmin), ${stampOf("a.attrelid")} FROM pg_attribute a WHERE attrelid = to_regclass($1) AND attnum = -1`;

export async function readShape(session: Session, table: Table): Promise<Shape | undefined> {
  const [found] = (await session.rows(originSql, [tableName(table)])) as string[][];
  const columns = (await session.rows(columnsSql, [tableName(table)])).map(([json]) => JSON.parse(json as string));
  return found && { origin: found[0], stamp: found[1], columns };
}

const rowsPerPage = 50;

/** A range of pages, which needs no index. A table that has been rewritten has its rows elsewhere, and starts again. */
export async function readRange(
  session: Session,
  table: Table,
  from: string | undefined,
  size: number,
): Promise<Range> {
  const [[files, pages]] = (await session.rows(
    `SELECT sum(relfilenode::bigint), max(pg_relation_size(oid)) / current_setting('block_size')::int
     FROM pg_class WHERE oid = ANY (${membersOf("to_regclass($1)")})`,
    [tableName(table)],
  )) as string[][];
  const first = from?.startsWith(`${files}:`) ? Number(from.slice(files.length + 1)) : 0;
  const end = first + Math.ceil(size / rowsPerPage);
  const isLast = end >= Number(pages);
  const bounds = [...(first > 0 ? [`t.ctid >= '(${first},0)'`] : []), ...(isLast ? [] : [`t.ctid < '(${end},0)'`])];
  return {
    where: joinAll(bounds, "AND"),
    next: isLast ? undefined : `${files}:${end}`,
    done: first / (Number(pages) || 1),
  };
}
