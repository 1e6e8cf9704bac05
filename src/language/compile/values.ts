import { literal } from "../../database/sql";
import type { Derived, SeenField, Step } from "../tree";
import { measureSql } from "./measures";
import type { Scope } from "./scope";
import { tiedRows } from "./versions";
import { compileWhere, fieldSql } from "./where";

/** Something of the row at the end of some to-one relations. It is NULL if there is no such row. */
export function acrossSql(scope: Scope, via: readonly Step[], alias: string, value: (alias: string) => string): string {
  if (via.length === 0) return value(alias);
  const [{ relation, where }, ...rest] = via;
  const target = scope.alias();
  return `(SELECT ${acrossSql(scope, rest, target, value)} ${tiedRows(scope, relation, alias, target, where)} LIMIT 1)`;
}

/** The SQL for a value that no column of the row under an alias holds. */
export function derivedSql(scope: Scope, field: SeenField, derived: Derived, alias: string): string {
  const { dialect, bind } = scope;
  switch (derived.kind) {
    case "json": {
      const json = dialect.jsonAt(fieldSql(scope, derived.of, alias), derived.keys, bind);
      return derived.view === "json" ? json : `(${dialect.jsonAs(derived.view, json)})`;
    }
    case "across":
      return acrossSql(scope, derived.via, alias, (target) => fieldSql(scope, derived.of, target));
    case "period":
      return `(${dialect.startOf(derived.unit, derived.of, fieldSql(scope, derived.of, alias), derived.zone, bind)})`;
    case "excerpt":
      return `substr(${fieldSql(scope, derived.of, alias)}, 1, ${derived.characters})`;
    case "size":
      return `octet_length(${fieldSql(scope, derived.of, alias)})`;
    case "measure":
      return measureSql(scope, field, derived, alias);
    case "searched":
      return compileWhere(scope, derived.where, alias);
    case "column":
      return `${alias}.${field.column}`;
  }
}

/** The place of an enum's value among those declared. */
export const declaredRank = ({ choices }: SeenField, sql: string): string =>
  `CASE CAST(${sql} AS text) ${choices!.map((choice, rank) => `WHEN ${literal(String(choice))} THEN ${rank}`).join(" ")} END`;

/** Lets SQL that repeats its operand use a costly one, which is then computed once. */
export const withValue = (sql: string, use: (value: string) => string): string =>
  `(SELECT ${use("savequery_value")} FROM (SELECT ${sql} AS savequery_value LIMIT 1) savequery_once)`;
