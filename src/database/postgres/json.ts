import type { Field } from "../../model/model";
import { enumJson, listJson } from "../sql";

export const toJson = (sql: string): string => `to_json(${sql})::text`;

/** A value as psql shows it. A cast to text is not always that: it adds a mask to an address. */
export const printed = (sql: string): string => `CASE WHEN num_nulls(${sql}) = 0 THEN concat(${sql}) END`;

/** An array, of any dimensions, with each item as it is printed. An array of boxes is printed with its own separator. */
export const printedItems = ({ sqlType }: Field, sql: string): string =>
  sqlType?.name === "box" ? `${sql}::text[]` : `${sql}::text::text[]`;

/** As JSON text, or NULL. Our connections are in UTC, whatever the server's zone. */
function scalarJson(field: Field, sql: string): string {
  switch (field.kind) {
    case "integer":
    case "boolean":
      return `${sql}::text`;
    case "timestamp":
      return `'"' || coalesce(to_char(${sql}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') || CASE WHEN ${sql} < '0001-01-01' THEN ' BC' ELSE '' END, ${sql}::text) || '"'`;
    case "binary":
      return `'"' || translate(encode(${sql}, 'base64'), chr(10), '') || '"'`;
    case "json":
      return `${sql}::json::text`;
    case "list":
      return listJson(sql, toJson(sql));
    case "enum":
      return enumJson(field.choices, `${sql}::text`, toJson(sql));
    case "bigint":
    case "decimal":
      return toJson(`${sql}::text`);
    case "other":
      return toJson(printed(sql));
    default:
      return toJson(sql);
  }
}

function arrayJson(field: Field, sql: string): string {
  if (["bigint", "decimal", "other"].includes(field.kind)) return toJson(printedItems(field, sql));
  if (!["timestamp", "binary", "enum"].includes(field.kind)) return toJson(sql);
  const items = `SELECT coalesce(${scalarJson(field, "item")}, 'null') FROM unnest(${sql}) WITH ORDINALITY AS items (item, place) ORDER BY place`;
  // An array of the same dimensions, full of placeholders, gives the brackets.
  const lengths = `ARRAY(SELECT array_length(${sql}, n) FROM generate_series(1, array_ndims(${sql})) n)`;
  const outline = `replace(to_json(array_fill(0, ${lengths}))::text, '0', '%s')`;
  return `CASE WHEN ${sql} IS NOT NULL THEN format(${outline}, VARIADIC ARRAY(${items})) END`;
}

export function jsonSql(field: Field, sql: string): string {
  if (field.ungranted?.includes("SELECT")) return "'null'";
  return `coalesce(${field.array ? arrayJson(field, sql) : scalarJson(field, sql)}, 'null')`;
}
