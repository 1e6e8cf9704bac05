// Grouped queries: what can be chosen, the query that a choice stands for, and its answer as the data of a chart.
import type { Schema, TypeSchema } from "../model/schema";
import { isJson, type Json } from "./json";
import { findName, headingOf, nameFields } from "./names";
import { fieldsOf, foreignKeysOf, isNumeric, isSortable, linksOf, typeNamed } from "./types";

/** Each is known by its label, which is what the address holds. */
interface Grouping {
  readonly label: string;
  readonly groupBy: readonly unknown[];
  readonly inTime?: boolean;
}

interface Measure {
  readonly label: string;
  readonly name: string;
  readonly measure: Json;
}

const periods = ["day", "week", "month", "quarter", "year"];

/** Neither keys nor foreign keys, which nobody wants to add up. */
const plainFields = (type: TypeSchema): ReturnType<typeof fieldsOf> =>
  fieldsOf(type).filter(
    ({ name, field }) => isSortable(field) && !type.key.includes(name) && !foreignKeysOf(type).includes(name),
  );

export const groupingsOf = (schema: Schema, type: TypeSchema): Grouping[] => [
  ...linksOf(schema, type).map((link) => ({
    label: headingOf(link),
    groupBy: findName(typeNamed(schema, link.target)).map((field) => `${link.name}.${field}`),
  })),
  ...plainFields(type).flatMap(({ name, field }): Grouping[] =>
    field.type === "timestamp" || field.type === "date"
      ? periods.map((period) => ({
          label: `${period} of ${name}`,
          groupBy: [{ [period]: { [period]: name } }],
          inTime: true,
        }))
      : [{ label: name, groupBy: [name] }],
  ),
];

export const measuresOf = (type: TypeSchema): Measure[] => [
  { label: "count", name: "count", measure: { count: "*" } },
  ...plainFields(type)
    .filter(({ field }) => isNumeric(field) && !field.role)
    .flatMap(({ name: field }) =>
      ["sum", "avg", "min", "max"].map((name) => ({ label: `${name} of ${field}`, name, measure: { [name]: field } })),
    ),
];

/** Periods come in order of time, and other groups largest first. */
export function groupedQuery(schema: Schema, type: TypeSchema, group: string, measured: string): Json {
  const grouping = groupingsOf(schema, type).find(({ label }) => label === group);
  const chosen = measuresOf(type).find(({ label }) => label === measured);
  if (!grouping || !chosen) throw new SyntaxError(`${type.name} has no ${measured} by ${group}`);
  return {
    groupBy: grouping.groupBy,
    find: [{ [chosen.name]: chosen.measure }],
    ...(!grouping.inTime && { orderBy: `-${chosen.name}` }),
  };
}

export interface Series {
  readonly name: string;
  /** Its labels are the dates on which periods start. */
  readonly inTime: boolean;
  readonly points: readonly { readonly label: string; readonly value: number }[];
}

const namesIn = (entries: unknown): string[] =>
  [entries ?? []].flat().flatMap((entry) => (isJson(entry) ? Object.keys(entry) : String(entry)));

/** A series for each numeric measure of a grouped query, whether that was built or typed. */
export function seriesOf(schema: Schema, type: TypeSchema, query: Json, rows: readonly Json[]): Series[] {
  const all = namesIn(query.groupBy);
  // A link is grouped by its key too, since two records may share a name. The name alone is the label.
  const ids = linksOf(schema, type).flatMap(({ name, target }) => {
    const names = nameFields(typeNamed(schema, target));
    const named = names.some((field) => all.includes(`${name}.${field}`));
    return named ? typeNamed(schema, target).key.flatMap((key) => (names.includes(key) ? [] : `${name}.${key}`)) : [];
  });
  const keys = all.filter((key) => !ids.includes(key));
  const labels = rows.map((row) => keys.map((key) => String(row[key] ?? "null")).join(" ") || "all");
  const inTime =
    labels.length > 1 && labels.every((label) => /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/.test(label) && Date.parse(label));
  return namesIn(query.find)
    .map((name) => ({
      name,
      inTime,
      points: rows.flatMap((row, index) =>
        row[name] === null ? [] : { label: labels[index], value: Number(row[name]) },
      ),
    }))
    .filter(({ points }) => points.length > 0 && points.every(({ value }) => Number.isFinite(value)));
}
