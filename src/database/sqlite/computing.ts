import { canonicalJson } from "../../json/print";
import type { Field } from "../../model/model";
import { type Computing, isIndex, sumOfFloats, type TimeUnit } from "../computing";
import { comparisons } from "./compare";
import { sqliteJson } from "./json";
import { normalTime } from "./times";

const { sortable } = comparisons;

/** A quote ends a key in SQLite's paths, unless it is written by its code. */
const keyPath = (key: string): string =>
  `$."${JSON.stringify(key)
    .slice(1, -1)
    .replace(/\\./g, (escape) => (escape === '\\"' ? "\\u0022" : escape))}"`;

const jsonAt: Computing["jsonAt"] = (sql, keys, bind) =>
  `nullif(${keys.reduce(
    (json, key) =>
      isIndex(key)
        ? `(SELECT coalesce(j -> ${bind(`$[${key}]`)}, j -> ${bind(keyPath(key))}) FROM (SELECT ${json} AS j))`
        : `(${json} -> ${bind(keyPath(key))})`,
    `iif(json_valid(${sql}, 9), ${sql}, NULL)`,
  )}, 'null')`;

const ranks =
  "WHEN 'integer' THEN 1 WHEN 'real' THEN 1 WHEN 'text' THEN 2 WHEN 'false' THEN 3 WHEN 'true' THEN 4 WHEN 'array' THEN 5 WHEN 'object' THEN 5";

const jsonAs: Computing["jsonAs"] = (view, sql) =>
  view === "rank"
    ? `CASE json_type(${sql}) ${ranks} END`
    : `iif(json_type(${sql}) IN (${view === "text" ? "'text'" : "'integer', 'real'"}), ${sql} ->> '$', NULL)`;

/** SQLite keeps decimals as doubles. Where they fit, they are added as whole numbers of their smallest unit. */
function sum({ kind, precision = Infinity, scale = Infinity }: Field, sql: string): string {
  if (kind === "integer") return `sum(${sql})`;
  if (kind === "float") return sumOfFloats(sql);
  if (kind === "decimal" && precision <= 15 && scale >= 0 && scale <= 6)
    return `savequery_unscale(sum(CAST(round(${sql} * ${10 ** scale}) AS INTEGER)), ${scale})`;
  return `savequery_sum(${sql})`;
}

const aggregate: Computing["aggregate"] = (name, field, sql) => {
  if (name === "sum") return sum(field, sql);
  if (name === "countDistinct") return `count(DISTINCT ${sortable(field, sql)})`;
  return `${name}(${sortable(field, sql)})`;
};

/** From a clock's time in normal form. */
const starts: Record<TimeUnit, (time: string) => string> = {
  hour: (time) => `substr(${time}, 1, 13) || ':00:00.000Z'`,
  day: (time) => `substr(${time}, 1, 10)`,
  week: (time) => `date(${time}, '-6 days', 'weekday 1')`,
  month: (time) => `substr(${time}, 1, 7) || '-01'`,
  quarter: (time) => `date(${time}, 'start of month', -((substr(${time}, 6, 2) - 1) % 3) || ' months')`,
  year: (time) => `substr(${time}, 1, 4) || '-01-01'`,
};

const startOf: Computing["startOf"] = (unit, field, sql, zone, bind) => {
  const time = normalTime(field, sql);
  if (!zone) return starts[unit](time);
  return unit === "hour"
    ? `savequery_hour(${time}, ${bind(zone)})`
    : starts[unit](`savequery_clock(${time}, ${bind(zone)})`);
};

export const computing: Computing = {
  jsonAt,
  jsonAs,
  has: (field, sql, items, every, bind) =>
    `savequery_has(${sqliteJson(field, sql)}, ${bind(items.map(canonicalJson).join("\n"))}, ${Number(every)})`,
  plainText: (sql) => `savequery_plain(${sql} || '')`,
  sortsAsDeclared: () => false,
  groupable: sortable,
  sameGroup: (a, b) => `${a} IS ${b}`,
  aggregate,
  startOf,
  lateral: false,
};
