import { always, groupColumn, type Grouping, type Measure, type SeenField, type Selection, type Step } from "../tree";
import { aggregateSql, follow, measuredSql, orZero, type Reached } from "./measures";
import { periodsSql } from "./periods";
import type { Scope, Source } from "./scope";
import { compileWhere, fieldSql, joinSql, leadsToOne, tableOfRows } from "./where";

/*
 * The groups of a level are a table with a column for each key and measure, which is then filtered, sorted and paged
 * as any other. Measures over the rows themselves share one pass. Each that crosses a relation has a pass of its own.
 */

/** A level's rows under their alias. Below the root, `tie` ties them to their parent. */
interface Level {
  readonly selection: Selection;
  readonly alias: string;
  readonly tie?: string;
}

/** The matching rows with their keys. A key across relations is joined, since a subquery for each row is far slower. */
function keyedRows(scope: Scope, { selection, alias, tie }: Level, keys: readonly SeenField[]): Reached {
  const { type, where } = selection;
  const tables = [tableOfRows(scope, type, alias, where, tie ? [tie] : periodsSql(scope, where, alias))];
  const join = (parent: string, { relation, where }: Step): string => {
    const far = scope.alias();
    const on = joinSql(scope, relation, parent, far);
    tables.push(`${tableOfRows(scope, relation.target, far, where, [], false)} ON ${on}`);
    return far;
  };
  const keySql = (key: SeenField): string => {
    const { derived } = key;
    const joins = derived?.kind === "across" && derived.via.every(({ relation }) => leadsToOne(scope, relation));
    return joins ? fieldSql(scope, derived.of, derived.via.reduce(join, alias)) : fieldSql(scope, key, alias);
  };
  const values = keys.map((key) => scope.dialect.groupable(key, keySql(key)));
  return { type, alias, keys: values, rows: `FROM ${tables.join(" LEFT JOIN ")}` };
}

interface Placed {
  readonly measure: Measure;
  readonly column: string;
}

/** One pass: the keys, and some measures of the rows that have been reached. */
function passSql(scope: Scope, { alias, rows, keys }: Reached, measures: readonly Placed[]): string {
  const names = keys.map((_, index) => groupColumn(index));
  const values = measures.map(({ measure, column }) => `${measuredSql(scope, measure, alias)} AS ${column}`);
  const each = [...keys.map((sql, index) => `${sql} AS ${names[index]}`), ...values, "1 AS savequery_one"];
  const totals = measures.map(({ measure, column }) => `${aggregateSql(scope, measure, column)} AS ${column}`);
  const columns = [...names, ...(totals.length > 0 ? totals : ["count(*) AS savequery_one"])];
  const groupBy = names.length > 0 ? ` GROUP BY ${names.join(", ")}` : "";
  return `SELECT ${columns.join(", ")} FROM (SELECT ${each.join(", ")} ${rows}) savequery_each${groupBy}`;
}

function groupsSql(scope: Scope, level: Level, { keys, measures }: Grouping): string {
  const own = scope.alias();
  const placed = measures.map((field, index) => {
    const measure = field.derived as Measure;
    return {
      field,
      measure,
      column: groupColumn(keys.length + index),
      pass: measure.via.length > 0 ? scope.alias() : own,
    };
  });
  const names = keys.map((_, index) => groupColumn(index));
  const ofOwn = placed.filter(({ pass }) => pass === own);
  const tables = [`(${passSql(scope, keyedRows(scope, level, keys), ofOwn)}) ${own}`];
  for (const { measure, column, pass } of placed.filter((each) => each.pass !== own)) {
    const start = keyedRows(scope, level, keys);
    const rows = `${start.rows} WHERE ${compileWhere(scope, measure.where, start.alias)}`;
    const reached = follow(scope, { ...start, rows }, measure.via);
    const on = names.map((name) => scope.dialect.sameGroup(`${own}.${name}`, `${pass}.${name}`));
    tables.push(
      `(${passSql(scope, reached, [{ measure: { ...measure, where: always }, column }])}) ${pass} ON ${on.join(" AND ") || "1 = 1"}`,
    );
  }
  const columns = [
    ...names.map((name) => `${own}.${name}`),
    ...placed.map(({ field, column, pass }) => `${orZero(field, `${pass}.${column}`)} AS ${column}`),
  ];
  return `SELECT ${columns.join(", ") || "1 AS savequery_one"} FROM ${tables.join(" LEFT JOIN ")}`;
}

/** The groups that pass `having`, under the alias that their rows had. */
export function groupsOf(scope: Scope, level: Level, grouping: Grouping): Source {
  const { alias } = level;
  return {
    from: `(${groupsSql(scope, level, grouping)}) ${alias}`,
    conditions: grouping.having === always ? [] : [compileWhere(scope, grouping.having, alias)],
  };
}
