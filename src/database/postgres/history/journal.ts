import { namesOf, recordedColumns, type Tracked } from "../../history";
import { identifier, literal } from "../../sql";
import { printed } from "../json";
import { definer } from "./setup";

// The trigger function that copies a table's changed rows to the journal. It runs in other programs' transactions, also
// after migrations that we have not seen, and must never fail there.

/** Values are printed and read again under the same settings, whatever the writer's are. */
export const printing = `SET DateStyle = 'ISO' SET TimeZone = 'UTC' SET extra_float_digits = 1
  SET IntervalStyle FROM CURRENT SET lc_monetary FROM CURRENT SET bytea_output FROM CURRENT`;

/** The bytes of rows that share a row of the journal. */
const partBytes = 1_000_000;

const valueOf = (sql: string): string => `${printed(sql)} COLLATE "C"`;

/** The names of a source's columns, as the keys of JSON. The catalog would not do: a writer's snapshot of it may be old. */
const namesIn = (source: string): string =>
  `SELECT row_to_json(savequery_row.*)::text FROM (SELECT t.* FROM (SELECT) savequery_one LEFT JOIN ${source} t ON false) savequery_row`;

interface Sources {
  readonly added?: string;
  readonly removed?: string;
}

/** A row that an update leaves as it was is both removed and added, and so cancels out. */
function copy(id: number, names: string, values: string, { added, removed }: Sources): string {
  const side = (sign: number, source?: string): string[] =>
    source ? [`SELECT ARRAY[${values}]::text AS value, ${sign} AS sign FROM ${source} t`] : [];
  const sides = [...side(1, added), ...side(-1, removed)].join(" UNION ALL ");
  const rows =
    added && removed
      ? `SELECT value, sum(sign) AS sign FROM (${sides}) sides GROUP BY value HAVING sum(sign) <> 0`
      : `${sides} OFFSET 0`;
  return `INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), ${id}, ${names}, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / ${partBytes} AS part FROM (${rows}) changed) parts GROUP BY part`;
}

const byOperation = (write: (sources: Sources) => string, added: string, removed: string): string =>
  `IF TG_OP = 'INSERT' THEN ${write({ added })}; ELSIF TG_OP = 'UPDATE' THEN ${write({ added, removed })};
   ELSE ${write({ removed: added })}; END IF;`;

const textArray = (texts: readonly string[]): string => `ARRAY[${texts.map(literal).join(", ")}]::text[]`;

/**
 * While the table has the columns that we know, the statement is written out here, and planned once. Otherwise, and in
 * triggers that have no transition tables, the same statement is put together for the columns that there are.
 */
export function journalFunction(tracked: Tracked): string {
  const { id, columns, excluded } = tracked;
  const recorded = recordedColumns(tracked);
  const known = `{${columns.map(({ name }) => `${JSON.stringify(name)}:null`).join(",")}}`;
  const values = recorded.map(({ name, expression }) =>
    valueOf(expression ? `(${expression})` : `t.${identifier(name)}`),
  );
  const planned = (sources: Sources): string => copy(id, textArray(namesOf(recorded)), values.join(", "), sources);
  const assembled = (sources: Sources): string =>
    `EXECUTE format(${literal(copy(id, "$3", "%3$s", sources))}, savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names`;
  const body = `#variable_conflict use_column
    DECLARE savequery_layout text; savequery_names text[]; savequery_values text;
      savequery_source text := 'savequery_changed'; savequery_before text := 'savequery_before';
    BEGIN
      IF TG_OP = 'TRUNCATE' AND TG_NARGS = 0 THEN
        INSERT INTO savequery.history_journal VALUES (txid_current(), savequery.history_tick(), ${id});
        RETURN NULL;
      ELSIF TG_OP = 'TRUNCATE' OR TG_LEVEL = 'ROW' THEN
        savequery_source := CASE TG_OP WHEN 'TRUNCATE' THEN 'ONLY ' || TG_RELID::regclass ELSE format('(SELECT ($1::%s).*)', TG_RELID::regclass) END;
        savequery_before := format('(SELECT ($2::%s).*)', TG_RELID::regclass);
        EXECUTE format(${literal(namesIn("%s"))}, savequery_source) INTO savequery_layout USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
      ELSE
        ${namesIn("savequery_changed")} INTO savequery_layout;
        IF savequery_layout = ${literal(known)} THEN
          ${byOperation(planned, "savequery_changed", "savequery_before")}
          RETURN NULL;
        END IF;
      END IF;
      SELECT array_agg(name), string_agg(format(${literal(valueOf("t.%1$I"))}, name), ', ') INTO savequery_names, savequery_values
        FROM json_object_keys(savequery_layout::json) name WHERE name <> ALL (${textArray(excluded)});
      IF savequery_names IS NULL THEN RETURN NULL; END IF;
      ${byOperation(assembled, "%1$s", "%2$s")}
      RETURN NULL;
    END`;
  return `CREATE OR REPLACE FUNCTION savequery.history_${id}_journal() RETURNS trigger ${definer} ${printing}
    SET standard_conforming_strings = on AS ${literal(body)}`;
}
