import { exactJson } from "../../json/print";
import { kindOf } from "../../model/columnTypes";
import type { Field } from "../../model/model";
import { type Computing, isIndex, plainLetters, sumOfFloats } from "../computing";
import type { Comparisons } from "../dialect";
import { identifier, literal } from "../sql";
import { asType, equatable, isOwnType } from "./compare";
import { printed } from "./json";
import { parameterOf } from "./parameters";
import type { SearchSettings } from "./search";

const jsonAt: Computing["jsonAt"] = (sql, keys, bind) =>
  `nullif(${keys.reduce(
    (json, key) => `(${json} ${isIndex(key) ? `#> ARRAY[${bind(key)}::text]` : `-> ${bind(key)}::text`})`,
    `CAST(${sql} AS jsonb)`,
  )}, 'null')`;

const jsonAs: Computing["jsonAs"] = (view, sql) =>
  `CASE jsonb_typeof(${sql}) ${
    {
      number: `WHEN 'number' THEN CAST(${sql} AS numeric)`,
      text: `WHEN 'string' THEN ${sql} #>> '{}'`,
      rank: `WHEN 'number' THEN 1 WHEN 'string' THEN 2 WHEN 'boolean' THEN 3 + CAST(${sql} AS boolean)::int WHEN 'array' THEN 5 WHEN 'object' THEN 5`,
    }[view]
  } END`;

const has: Computing["has"] = (field, sql, items, every, bind) => {
  const holds = every ? "@>" : "&&";
  if (field.array) {
    const list = bind(parameterOf(field, items));
    return `${equatable(field, sql)} ${holds} ${isOwnType(field, "equatable") ? asType(field, list) : list}`;
  }
  if (field.kind === "list") return `string_to_array(${sql}, ',') ${holds} ${bind(items)}::text[]`;
  const json = `CAST(${sql} AS jsonb)`;
  // An index on the column can serve containment, which for objects and arrays is looser than equality.
  const near = `${json} @> ${every ? "ALL" : "ANY"} (${bind(items.map((item) => exactJson([item])))}::jsonb[])`;
  const held = `ARRAY(SELECT jsonb_array_elements(CASE jsonb_typeof(${json}) WHEN 'array' THEN ${json} END))`;
  return `(${near} AND ${held} ${holds} ${bind(items.map(exactJson))}::jsonb[])`;
};

function plainText({ encoding, unicode }: SearchSettings, sql: string): string {
  if (encoding !== "UTF8") return `lower(${sql}::text) COLLATE "C"`;
  const apart = `normalize(lower(${sql}::text COLLATE ${identifier(unicode)}), NFD) COLLATE "C"`;
  return Object.entries(plainLetters).reduce(
    (text, [letter, plain]) => `replace(${text}, ${literal(letter)}, ${literal(plain)})`,
    `regexp_replace(${apart}, '[\\u0300-\\u036f]', '', 'g')`,
  );
}

function groupable(field: Field, sql: string): string {
  if (field.kind === "timestamp") return `date_trunc('milliseconds', ${sql})`;
  if (field.kind !== "other") return sql;
  return isOwnType(field, "sortable") ? asType(field, sql) : printed(sql);
}

/** Those that `min` and `max` take. For the rest, the values are put in order. */
const withExtremes = ["integer", "bigint", "decimal", "float", "text", "timestamp", "date", "time"];

function aggregate({ sortable }: Comparisons, ...[name, field, sql]: Parameters<Computing["aggregate"]>): string {
  // A real would be added up with only its own six digits.
  const number = field.kind === "float" && field.bits === 32 ? `${sql}::text::float8` : sql;
  if (name === "sum") return field.kind === "float" ? sumOfFloats(number) : `sum(${number})`;
  if (name === "avg") return `avg(${number})::float8`;
  if (name === "countDistinct") return `count(DISTINCT ${groupable(field, sql)})`;
  if (withExtremes.includes(field.kind)) return `${name}(${sortable(field, sql)})`;
  const order = `${sortable(field, sql)} ${name === "max" ? "DESC" : ""} NULLS LAST`;
  return `(array_agg(${groupable(field, sql)} ORDER BY ${order}))[1]`;
}

/** Our connections are in UTC, which is also what a column without a zone is taken to hold. */
const startOf: Computing["startOf"] = (unit, _, sql, zone, bind) => {
  const local = zone ? `(CAST(${sql} AS timestamptz) AT TIME ZONE ${bind(zone)}::text)` : `CAST(${sql} AS timestamp)`;
  const start = `date_trunc('${unit}', ${local})`;
  if (unit !== "hour") return `${start}::date`;
  // A clock shows one hour twice when daylight saving ends, so the start is found from the time itself.
  return zone ? `CASE WHEN isfinite(${sql}) THEN ${sql} - (${local} - ${start}) ELSE ${sql} END` : start;
};

export const createComputing = (settings: SearchSettings, comparisons: Comparisons): Computing => ({
  jsonAt,
  jsonAs,
  has,
  plainText: (sql) => plainText(settings, sql),
  sortsAsDeclared: ({ sqlType }) => !!sqlType && !sqlType.inDomain && kindOf(sqlType.name) === "other",
  groupable,
  // IS NOT DISTINCT FROM cannot be hashed, but arrays can, and take their nulls for equal.
  sameGroup: (a, b) => `ARRAY[${a}] = ARRAY[${b}]`,
  aggregate: (...parameters) => aggregate(comparisons, ...parameters),
  startOf,
  lateral: true,
});
