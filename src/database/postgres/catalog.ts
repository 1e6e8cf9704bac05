import { type Catalog, type CatalogTable, constantIn } from "../../model/catalog";
import { parseColumnType } from "../../model/columnTypes";
import { columnsOf, type Field, type Grant, type SqlType } from "../../model/model";
import type { Session } from "../database";
import { type Operators, readTypes } from "./types";

/**
 * Joined to the pg_attribute `a`, this gives `base`: the type that is left when domains and arrays are peeled away,
 * and what was found on the way to it.
 */
export const baseType = `LATERAL (
  WITH RECURSIVE layers (oid, modifier, is_array, not_null, has_default, depth) AS (
    SELECT a.atttypid, a.atttypmod, false, a.attnotnull, a.atthasdef, 0
    UNION ALL
    SELECT CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END, greatest(modifier, t.typtypmod),
      is_array OR t.typtype <> 'd', not_null OR (t.typnotnull AND NOT is_array),
      has_default OR (t.typdefault IS NOT NULL AND NOT is_array), depth + 1
    FROM layers JOIN pg_type t USING (oid) WHERE t.typtype = 'd' OR (t.typcategory = 'A' AND t.typname ~ '^_')
  )
  SELECT layers.*, t.typname AS name, t.typtype AS kind, t.typnamespace = 'pg_catalog'::regnamespace AS built_in
  FROM layers JOIN pg_type t USING (oid) ORDER BY depth DESC LIMIT 1
) base`;

const columnNames = (table: string, numbers: string): string => `(
  SELECT json_agg(attname ORDER BY place) FROM unnest(${numbers}) WITH ORDINALITY AS numbers (attnum, place)
  LEFT JOIN pg_attribute a ON attrelid = ${table} AND a.attnum = numbers.attnum)`;

/** The column `a` is named by a trigger that runs before each row is inserted, and so may give it a value. */
const mayBeFilled = `EXISTS (
  SELECT FROM pg_trigger g JOIN pg_proc p ON p.oid = g.tgfoid WHERE g.tgrelid = a.attrelid AND g.tgtype & 7 = 7
    AND (strpos(replace(lower(p.prosrc), '"', ''), 'new.' || lower(a.attname)) > 0 OR position(convert_to(a.attname, 'UTF8') IN g.tgargs) = 1))`;

/** A collation's name, if it takes some texts that differ for the same. */
const lenient = (oid: string): string =>
  `(SELECT oid::regcollation::text FROM pg_collation WHERE oid = ${oid} AND NOT collisdeterministic)`;

const indexCollations = `ARRAY(SELECT ${lenient("each_one")} FROM unnest(indcollation::oid[]) WITH ORDINALITY AS used (each_one, place) ORDER BY place)`;

const lacking = (grants: readonly Grant[], has: string): string =>
  `ARRAY(SELECT right_to FROM unnest('{${grants}}'::text[]) right_to WHERE NOT ${has})`;

const tablesSql = `SELECT json_build_object(
  'table', json_build_object('schema', n.nspname, 'name', c.relname),
  'view', c.relkind NOT IN ('r', 'p'),
  'rowSecurity', row_security_active(c.oid),
  'readable', has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT'), 'populated', c.relispopulated,
  'ungranted', ${lacking(["INSERT", "UPDATE"], "has_any_column_privilege(c.oid, right_to)")} || ${lacking(["DELETE"], "has_table_privilege(c.oid, right_to)")},
  'columns', (
    SELECT coalesce(json_agg(json_build_object(
      'name', a.attname, 'array', base.is_array, 'notNull', base.not_null,
      'hasDefault', base.has_default OR ${mayBeFilled},
      'type', CASE WHEN base.name = 'citext' THEN 'citext' WHEN base.built_in THEN format_type(base.oid, base.modifier) ELSE 'unknown' END,
      'choices', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = base.oid),
      'identity', a.attidentity, 'computed', a.attgenerated <> '',
      'collated', a.attcollation NOT IN (0, 100), 'collation', ${lenient("a.attcollation")},
      'typeId', base.oid, 'inDomain', base.depth > base.is_array::int,
      'ungranted', ${lacking(["SELECT", "INSERT", "UPDATE"], "has_column_privilege(c.oid, a.attnum, right_to)")},
      'defaultSql', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum)
    ) ORDER BY a.attnum), '[]')
    FROM pg_attribute a, ${baseType} WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped),
  'key', coalesce((SELECT ${columnNames("c.oid", "conkey")} FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p'), '[]'),
  'indexes', (
    SELECT coalesce(json_agg(json_build_object(
      'columns', ${columnNames("c.oid", "(indkey::int2[])[0:indnkeyatts - 1]")}, 'unique', indisunique AND indexprs IS NULL,
      'collations', ${indexCollations})), '[]')
    FROM pg_index WHERE indrelid = c.oid AND indpred IS NULL AND indisvalid),
  'partialIndexes', (
    SELECT coalesce(json_agg(json_build_object(
      'parts', ARRAY(SELECT pg_get_indexdef(indexrelid, place, true) FROM generate_series(1, indnkeyatts) place),
      'collations', ${indexCollations}, 'where', pg_get_expr(indpred, indrelid))), '[]')
    FROM pg_index WHERE indrelid = c.oid AND indisunique AND indisvalid AND (indpred IS NOT NULL OR indexprs IS NOT NULL)),
  'foreignKeys', (
    SELECT coalesce(json_agg(json_build_object(
      'columns', ${columnNames("c.oid", "conkey")}, 'references', ${columnNames("confrelid", "confkey")},
      'enforced', convalidated AND NOT f.relrowsecurity,
      'target', json_build_object('schema', fn.nspname, 'name', f.relname)) ORDER BY conkey), '[]')
    FROM pg_constraint JOIN pg_class f ON f.oid = confrelid JOIN pg_namespace fn ON fn.oid = f.relnamespace
    WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0))
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)'
  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
ORDER BY c.relname COLLATE "C", n.nspname`;

interface Column {
  name: string;
  type: string;
  array: boolean;
  notNull: boolean;
  hasDefault: boolean;
  choices: string[] | null;
  identity: "" | "a" | "d";
  computed: boolean;
  collated: boolean;
  collation: string | null;
  typeId: string;
  inDomain: boolean;
  ungranted: Grant[];
  defaultSql: string | null;
}

type Described = Omit<CatalogTable, "fields"> & { readable: boolean; populated: boolean; columns: Column[] };

function sqlTypeOf({ type, array, inDomain }: Column, operators: Operators): SqlType {
  // Arrays are compared by the order of their items, and an operator outside that order does not do.
  const equatable = array ? operators.sortable : operators.equatable;
  const rounds = /^(money|name|"char"|interval.+|time\(\d\) with time zone)$/.test(type);
  return { ...operators, equatable, inDomain, rounding: rounds ? type : undefined };
}

function toField(column: Column, key: readonly string[], operators: Operators | undefined): Field {
  const { name, type, choices, identity, computed } = column;
  const isKey = key.includes(name);
  const made =
    /^nextval\(/.test(column.defaultSql ?? "") || (isKey && key.length === 1 && /\(/.test(column.defaultSql ?? ""));
  return {
    is: "field",
    name,
    column: name,
    ...(choices ? { kind: "enum", choices } : type === '"char"' ? { kind: "other" } : parseColumnType(type, false)),
    array: column.array,
    nullable: !column.notNull,
    collated: column.collated || type === "citext",
    collation: column.collation ?? undefined,
    sqlType: operators && sqlTypeOf(column, operators),
    extendedRange: true,
    ungranted: column.ungranted,
    hidden: column.ungranted.includes("SELECT"),
    hasDefault: column.hasDefault,
    defaultText: constantIn(column.defaultSql),
    generated: identity || made ? "database" : undefined,
    insertable: !computed && (isKey || identity !== "a"),
    updatable: !computed && !isKey && identity !== "a",
  };
}

function whyNotServed({ readable, populated, columns }: Described): string | undefined {
  if (columns.length === 0) return "it has no columns";
  if (!readable) return "this role cannot read it";
  return populated ? undefined : "it is a materialized view that has not been refreshed";
}

export async function readCatalog(session: Session): Promise<Catalog> {
  const all = (await session.rows(tablesSql)).map(([json]) => JSON.parse(json as string) as Described);
  const served = (described: Described): boolean => !whyNotServed(described);
  const types = await readTypes(
    session,
    all.flatMap(({ columns }) => columns.map(({ typeId }) => typeId)),
  );
  const toTable = (described: Described): CatalogTable => {
    const fields = described.columns.map((column) => toField(column, described.key, types.get(column.typeId)));
    const granted = columnsOf(fields.filter(({ hidden }) => !hidden));
    return { ...described, table: { ...described.table, ...(granted.length < fields.length && { granted }) }, fields };
  };
  return {
    tables: all.filter(served).map(toTable),
    notes: all
      .filter((each) => !served(each) && each.table.schema !== "savequery")
      .map((each) => `Skipped ${each.table.schema}.${each.table.name}: ${whyNotServed(each)}`),
  };
}
