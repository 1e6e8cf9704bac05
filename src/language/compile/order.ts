import { joinAll } from "../../database/sql";
import type { Field } from "../../model/model";
import type { Selection, SortKey } from "../tree";
import type { Scope } from "./scope";
import { tiedRows } from "./versions";
import { fieldSql } from "./where";

export interface SortTerm {
  readonly field: Field;
  readonly sql: string;
  readonly descending: boolean;
  readonly nullable: boolean;
}

/** What a field's column sorts by. */
export const sortValue = ({ dialect }: Scope, field: Field, column: string): string =>
  dialect.timeIndex?.(field)?.sortValue(column) ?? dialect.sortable(field, column);

function sortSql(scope: Scope, { via, field, descending }: SortKey, alias: string): string {
  if (via.length === 0) return sortValue(scope, field, fieldSql(scope, field, alias));
  const [{ relation, where }, ...rest] = via;
  const target = scope.alias();
  return `(SELECT ${sortSql(scope, { via: rest, field, descending }, target)} ${tiedRows(scope, relation, alias, target, where)} LIMIT 1)`;
}

export const sortTerms = (scope: Scope, { type, order }: Selection, alias: string): SortTerm[] =>
  order.map((key) => {
    const { via, field, descending } = key;
    // A dynamically typed column can break its promise, and a past row may be older than its column.
    const doubtful = (!!field.dynamicTyping && !field.generated) || (!!scope.asOf && !type.key.includes(field));
    return {
      field,
      sql: sortSql(scope, key, alias),
      descending,
      nullable: field.nullable || via.length > 0 || doubtful || !!scope.dialect.timeIndex?.(field),
    };
  });

/** Null sorts as the largest value. */
export function orderSql(terms: readonly SortTerm[]): string {
  const each = terms.map(({ sql, descending, nullable }) =>
    descending ? `${sql} DESC${nullable ? " NULLS FIRST" : ""}` : `${sql}${nullable ? " NULLS LAST" : ""}`,
  );
  return each.length > 0 ? ` ORDER BY ${each.join(", ")}` : "";
}

/** The rows that sort after the one with these values. Each term starts with a range, which an index can serve. */
export function afterSql(
  scope: Scope,
  [term, ...terms]: readonly SortTerm[],
  [value, ...values]: readonly unknown[],
): string {
  const { sql, descending, nullable } = term;
  const tieBreak = terms.length > 0 ? afterSql(scope, terms, values) : undefined;
  if (value === null) {
    const tied = tieBreak ? [`(${sql} IS NULL AND ${tieBreak})`] : [];
    return joinAll(descending ? [`${sql} IS NOT NULL`, ...tied] : tied, "OR");
  }
  const bound = scope.dialect.sortParameter(term.field, scope.bind(value));
  const beyond = descending ? "<" : ">";
  const later = tieBreak
    ? `(${sql} ${beyond}= ${bound} AND (${sql} ${beyond} ${bound} OR ${tieBreak}))`
    : `${sql} ${beyond} ${bound}`;
  return nullable && !descending ? `(${later} OR ${sql} IS NULL)` : later;
}
