import { pairs } from "../../database/history";
import { identifier } from "../../database/sql";
import { columnsOf, type Type } from "../../model/model";
import { always, groupColumn, type Measure, type SeenField, type Step } from "../tree";
import { fromSql, inNewJoin, type Scope, type Source, sourceOf } from "./scope";
import { tieSql } from "./versions";
import { compileWhere, fieldSql, matching, rowsOf } from "./where";

// Each measure follows its own path, so none can multiply another.

/** The rows that a path has come to, each once for every group that leads to it. */
export interface Reached {
  readonly type: Type;
  readonly alias: string;
  /** `FROM … WHERE …`. */
  readonly rows: string;
  /** The keys of the group, if there are groups. */
  readonly keys: readonly string[];
}

const pointerColumn = (index: number): string => `savequery_pointer_${index}`;

/** Joins a table to the values of some columns of the rows so far. Repeats go first, so each of its rows is met once. */
function joinOn(
  scope: Scope,
  from: Omit<Reached, "type">,
  columns: readonly string[],
  mayRepeat: boolean,
  table: (tie: (alias: string, their: readonly string[]) => string) => Source,
): Pick<Reached, "rows" | "keys"> {
  const alias = scope.alias();
  const list = [
    ...from.keys.map((sql, index) => `${sql} AS ${groupColumn(index)}`),
    ...columns.map((column, index) => `${from.alias}.${identifier(column)} AS ${pointerColumn(index)}`),
  ];
  const pointers = `(SELECT ${mayRepeat ? "DISTINCT " : ""}${list.join(", ")} ${from.rows}) ${alias}`;
  const joined = table((far, their) =>
    pairs(
      far,
      their,
      "=",
      alias,
      columns.map((_, index) => pointerColumn(index)),
    ),
  );
  return {
    rows: fromSql({ ...joined, from: `${pointers} CROSS JOIN ${joined.from}` }),
    keys: from.keys.map((_, index) => `${alias}.${groupColumn(index)}`),
  };
}

function step(scope: Scope, from: Reached, { relation, where }: Step): Reached {
  const { own, their, junction, target } = relation;
  const alias = scope.alias();
  const toTarget = (start: Omit<Reached, "type">, columns: readonly string[], mayRepeat: boolean): Reached => ({
    type: target,
    alias,
    ...joinOn(scope, start, columns, mayRepeat, (tie) =>
      matching(inNewJoin(scope), target, alias, where, [tie(alias, columnsOf(their))]),
    ),
  });
  const { key } = from.type;
  const mayRepeat = key.length === 0 || !key.every((field) => own.includes(field));
  if (!junction) return toTarget(from, columnsOf(own), mayRepeat);
  const link = scope.alias();
  const links = joinOn(scope, from, columnsOf(own), mayRepeat, (tie) => {
    const source = sourceOf(scope, junction.table, link);
    return { ...source, conditions: [tie(link, junction.own), ...source.conditions] };
  });
  return toTarget({ ...links, alias: link }, junction.their, true);
}

export const follow = (scope: Scope, from: Reached, via: readonly Step[]): Reached =>
  via.reduce((reached, next) => step(scope, reached, next), from);

/** What a measure takes from the row under an alias: NULL if it is not to count. */
export function measuredSql(scope: Scope, { of, where }: Pick<Measure, "of" | "where">, alias: string): string {
  const value = of ? fieldSql(scope, of, alias) : "1";
  return where === always ? value : `CASE WHEN ${compileWhere(scope, where, alias)} THEN ${value} END`;
}

export const aggregateSql = ({ dialect }: Scope, { aggregate, of }: Measure, value: string): string =>
  aggregate === "count" ? `count(${value === "1" ? "*" : value})` : dialect.aggregate(aggregate, of!, value);

/** Over no rows a count or a sum is zero, with the decimals that its field has. */
export const orZero = ({ nullable, kind, scale = 0 }: SeenField, sql: string): string =>
  nullable ? sql : `coalesce(${sql}, ${kind === "decimal" && scale > 0 ? `0.${"0".repeat(scale)}` : 0})`;

/** A measure of the one row under an alias. */
export function measureSql(scope: Scope, field: SeenField, measure: Measure, parent: string): string {
  const [{ relation, where }, ...rest] = measure.via;
  const first = scope.alias();
  // Unfiltered children take at most one pass over a table, so the time is checked once for each parent and not among them.
  const isPlain = !!scope.dialect.watchdog && where === always;
  const children = rowsOf(scope, relation.target, first, where, [tieSql(scope, relation, parent, first)], !isPlain);
  const { alias, rows } = follow(scope, { type: relation.target, alias: first, rows: children, keys: [] }, rest);
  const total = aggregateSql(scope, measure, measuredSql(scope, measure, alias));
  const sql = measure.aggregate === "count" ? total : orZero(field, total);
  return `(SELECT ${isPlain ? `CASE WHEN ${scope.dialect.countToward("rows", "0")} THEN ${sql} END` : sql} ${rows})`;
}
