import { storageProblem } from "../../model/fit";
import type { Field } from "../../model/model";
import { parseTimestamp } from "../../model/time";
import type { Comparison, Comparisons } from "../dialect";
import type { Bind } from "../sql";
import { printed, printedItems } from "./json";
import { arrayParameter, parameterOf } from "./parameters";

// Every type is compared by its own operators, on the bare column, so that the owner's indexes serve it.

export const isOwnType = ({ kind, sqlType }: Field, needs: "equatable" | "comparable" | "sortable"): boolean =>
  kind === "other" && !!sqlType?.[needs];

/** On a column of that type this costs nothing. History keeps the user's own types as text, and needs it. */
export const asType = ({ sqlType, array }: Field, sql: string, list = array): string =>
  `CAST(${sql} AS ${sqlType!.name}${list ? "[]" : ""})`;

const collate = (sql: string, collation: string | null | undefined): string =>
  collation === undefined ? sql : `${sql} COLLATE ${collation ?? '"C"'}`;

/** What stands on the left of `=`. A type with no equality of its own is compared as it is printed. */
export function equatable(field: Field, sql: string): string {
  const { kind, array, sqlType } = field;
  if (kind === "json") return `${sql}::jsonb${array ? "[]" : ""}`;
  // A domain over an enum has no operators until it is cast.
  if (isOwnType(field, "equatable") || (kind === "enum" && sqlType?.inDomain)) return asType(field, sql);
  if (kind !== "other") return collate(sql, field.compareAs);
  return array ? printedItems(field, sql) : printed(sql);
}

/** A parameter takes the type of its column, which for an integer may be too narrow for a value to compare with. */
const widened = ({ kind, array }: Field): string => (kind === "integer" && !array ? "::bigint" : "");

/** PostgreSQL keeps microseconds and answers show milliseconds, so a time stands for all of its millisecond. */
const endOfMillisecond = (time: unknown): string => (time as string).replace("Z", "999Z");

function compareTimestamps(sql: string, comparison: Comparison, time: unknown, bind: Bind): string {
  if (comparison === "=") return `${sql} BETWEEN ${bind(time)} AND ${bind(endOfMillisecond(time))}`;
  return `${sql} ${comparison} ${bind(comparison === ">" || comparison === "<=" ? endOfMillisecond(time) : time)}`;
}

/** The range of the times lets an index narrow the search. */
function timestampIsIn(sql: string, times: readonly unknown[], bind: Bind): string {
  const sorted = times.every((time) => parseTimestamp(time as string)) ? times.toSorted() : [];
  const range = `${bind(sorted[0] ?? "-infinity")} AND ${bind(endOfMillisecond(sorted.at(-1) ?? "infinity"))}`;
  return `(${sql} BETWEEN ${range} AND date_trunc('milliseconds', ${sql}) = ANY (${bind(times)}))`;
}

function isIn(field: Field, sql: string, values: readonly unknown[], bind: Bind): string {
  if (field.kind === "timestamp") return timestampIsIn(sql, values, bind);
  // A list is hashed only if it has the column's own type, so integers that could not match are left out.
  const possible = field.kind === "integer" ? values.filter((value) => !storageProblem(field, value)) : values;
  const list = bind(
    arrayParameter(
      field,
      possible.map((value) => parameterOf(field, value)),
    ),
  );
  return `${equatable(field, sql)} = ANY (${isOwnType(field, "equatable") ? asType(field, list, true) : list})`;
}

function equalValues(field: Field, values: readonly string[], bind: Bind): string | undefined {
  const { kind, sqlType, collated, collation, compareAs = collation } = field;
  if (!sqlType || !(isOwnType(field, "sortable") || (kind === "text" && (collated || compareAs)))) return undefined;
  return `SELECT min(place) OVER (PARTITION BY ${collate(asType(field, "value"), compareAs)})
    FROM unnest(CAST(${bind(values)} AS text[])) WITH ORDINALITY AS sent (value, place) ORDER BY place`;
}

/** A type such as hstore sorts, but has no `<` for a cursor to use. An array of it has. */
const sortsInArray = (field: Field): boolean =>
  !field.array && isOwnType(field, "sortable") && !isOwnType(field, "comparable");

/** With `sortsByBytes`, the database already sorts text by code point. */
export function createComparisons(sortsByBytes: boolean): Comparisons {
  function sortable(field: Field, sql: string): string {
    if (sortsInArray(field)) return `CASE WHEN ${sql} IS NOT NULL THEN ARRAY[${asType(field, sql)}] END`;
    if (isOwnType(field, "sortable")) return asType(field, sql);
    if (field.kind === "other") return `${printed(sql)} COLLATE "C"`;
    if (field.array) return sql;
    if (field.choices?.every((choice) => typeof choice === "number")) return `${sql}::text::numeric`;
    if (field.kind === "enum") return `${sql}::text COLLATE "C"`;
    return field.kind === "text" && !field.collated && !sortsByBytes ? `${sql} COLLATE "C"` : sql;
  }

  return {
    sortable,
    isIn,
    equalValues,
    sortParameter: (field, placeholder) =>
      isOwnType(field, "sortable") ? asType(field, placeholder, field.array || sortsInArray(field)) : placeholder,
    exact: (sql) => `(${sql})::text`,
    compare(field, sql, comparison, value, bind) {
      if (field.kind === "timestamp" && !field.array) return compareTimestamps(sql, comparison, value, bind);
      if (isOwnType(field, comparison === "=" ? "equatable" : "comparable"))
        return `${asType(field, sql)} ${comparison} ${asType(field, bind(parameterOf(field, value)))}`;
      const left = comparison === "=" ? equatable(field, sql) : sortable(field, sql);
      return `${left} ${comparison} ${bind(field.kind === "other" ? value : parameterOf(field, value))}${widened(field)}`;
    },
  };
}
