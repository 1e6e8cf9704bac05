import { forever, namesOf, recordedColumns, type StoredColumn, type Tracked, version } from "../../history";
import { identifier, identifiers, literal, tableName } from "../../sql";
import { closeVersions, insertVersions, isStanding, ownersOfLinks, sameKey } from "../../versions";
import { printing } from "./journal";

// The function that turns a table's part of the journal into versions, for the writes after `after` and up to `up_to`.

const { seq, tx } = version;
const [after, upTo, emptied, base, lenient] = ["$1", "$2", "$3", "$4", "$5"];

export const typeOf = ({ type, schema }: StoredColumn): string =>
  schema ? `${schema}.${type.replace(/^.*\./, "")}` : type;

export const keyEquals = ({ schema, type }: StoredColumn): string =>
  schema && !type.endsWith("[]") ? `OPERATOR(${schema}.=)` : "=";

export const convertOrNull = (sql: string, column: StoredColumn): string =>
  `savequery.history_convert(${sql}::text, NULL::${typeOf(column)})`;

/**
 * Each value that a write left, with `sign` 1, or took away, with -1. What it both added and removed cancels out, so the
 * order of its statements does not matter: that of nested ones cannot be known.
 */
function netChanges(tracked: Tracked): string {
  const columns = recordedColumns(tracked);
  const each = (sql: (column: StoredColumn, index: number) => string): string => columns.map(sql).join(", ");
  const typed = (column: StoredColumn, index: number): string =>
    `(CASE WHEN ${lenient} THEN ${convertOrNull(`c${index}`, column)} ELSE CAST(c${index} AS ${typeOf(column)}) END)
     ${column.collation && `COLLATE ${column.collation}`} AS ${identifier(column.name)}`;
  return `SELECT savequery_tx, savequery_tick, savequery_sign, ${each(typed)} FROM (
    SELECT w.id + coalesce(later, 0) AS savequery_tx, max(j.tick) AS savequery_tick, sum(sign) AS savequery_sign, ${each((_, index) => `value[p${index}] AS c${index}`)}
    FROM savequery.history_log w JOIN savequery.history_journal j ON j.xid = w.xid AND j.tracked = ${tracked.id},
      LATERAL (SELECT ${each(({ name }, index) => `array_position(j.names, ${literal(name)}) AS p${index}`)} OFFSET 0) places,
      LATERAL (SELECT 1, unnest(j.added)::text[], unnest(j.writes) UNION ALL SELECT -1, unnest(j.removed)::text[], 0) changed (sign, value, later)
    WHERE w.id > ${after} AND w.id <= ${upTo} AND (${emptied} IS NULL OR w.id < ${upTo} OR j.tick > ${emptied})
    GROUP BY 1, ${each((_, index) => `c${index}`)} HAVING sum(sign) <> 0) net`;
}

/** While the rows that were there are still being copied, the first change of one also gives its first version. */
function insertChanges(tracked: Tracked): string {
  const [key, values] = [tracked.key, namesOf(recordedColumns(tracked))].map((names) => identifiers(names));
  return `WITH changes AS (SELECT * FROM (${netChanges(tracked)} OFFSET 0) typed WHERE num_nulls(${key}) = 0),
    first AS (${insertVersions(tracked)} SELECT ${base}, ${forever}, false, ${values}
      FROM (SELECT DISTINCT ON (${key}) * FROM changes WHERE ${base} IS NOT NULL ORDER BY ${key}, savequery_tx, savequery_sign) c
      WHERE savequery_sign < 0 AND NOT EXISTS (SELECT FROM ${tableName(tracked.versions)} v WHERE ${sameKey(keyEquals, tracked, "v", "c")}))
    ${insertVersions(tracked)} SELECT savequery_tx, ${forever}, savequery_sign < 0, ${values}
      FROM (SELECT DISTINCT ON (savequery_tx, ${key}) * FROM changes ORDER BY savequery_tx, ${key}, savequery_sign > 0 DESC, savequery_tick DESC) c
      ORDER BY savequery_tx, savequery_sign > 0, ${key}`;
}

/** A span ends with the write that truncates, so every row that stands from before that write goes. */
const insertTruncated = (tracked: Tracked): string =>
  `${insertVersions(tracked)} SELECT ${upTo}, ${forever}, true, ${identifiers(namesOf(recordedColumns(tracked)), "v")}
   FROM ${tableName(tracked.versions)} v WHERE ${isStanding("v")} AND v.${tx} < ${upTo}`;

/** The copy names none of the owner's columns, which may change while this function stays. */
function touchOwners(tracked: Tracked): string {
  const { id, versions } = tracked.owner!.tracked;
  const changes = `jsonb_build_object('${tx}', l.${tx}, '${seq}', nextval('savequery.history_${id}_${seq}_seq'))`;
  return `INSERT INTO ${tableName(versions)} SELECT (copy).* FROM
      (SELECT jsonb_populate_record(v.*, ${changes}) AS copy ${ownersOfLinks(keyEquals, tracked, after, upTo)} OFFSET 0) copies;
    ${closeVersions(keyEquals, tracked.owner!.tracked, after, upTo)};`;
}

export function applyFunction(tracked: Tracked): string {
  const close = closeVersions(keyEquals, tracked, after, upTo);
  const body = `BEGIN
      ${insertChanges(tracked)};
      ${close};
      IF ${emptied} IS NOT NULL THEN ${insertTruncated(tracked)}; ${close}; END IF;
      ${tracked.owner ? touchOwners(tracked) : ""}
    END`;
  return `CREATE OR REPLACE FUNCTION savequery.history_${tracked.id}_apply(bigint, bigint, bigint, bigint, boolean) RETURNS void
    LANGUAGE plpgsql ${printing} ${byJoiningIndexes} AS ${literal(`#variable_conflict use_column\n${body}`)}`;
}

/** Each changed row is looked up by its key, however large the table of versions has become since the plan was made. */
const byJoiningIndexes = "SET enable_mergejoin = off SET enable_hashjoin = off SET enable_material = off";
