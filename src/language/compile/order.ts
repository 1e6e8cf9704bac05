import { joinAll } from "../../database/sql";
import type { Field } from "../../model/model";
import type { Selection, SortKey } from "../tree";
import type { Scope } from "./scope";
import { acrossSql, declaredRank } from "./values";
import { fieldSql } from "./where";

export interface SortTerm {
  readonly field: Field;
  readonly sql: string;
  readonly descending: boolean;
  readonly nullable: boolean;
  readonly nullsFirst: boolean;
}

/** What a key's column sorts by. */
export function sortValue({ dialect, asOf }: Scope, { field, collate }: SortKey, column: string): string {
  if (collate === "human") return dialect.plainText(column);
  // History keeps an enum as text.
  if (collate) return field.choices && (asOf || !dialect.sortsAsDeclared(field)) ? declaredRank(field, column) : column;
  return dialect.timeIndex?.(field)?.sortValue(column) ?? dialect.sortable(field, column);
}

export const sortTerms = (scope: Scope, { type, order }: Selection, alias: string): SortTerm[] =>
  order.map((key) => {
    const { via, field, descending, nullIsLeast = false } = key;
    // A dynamically typed column can break its promise, and a past row may be older than its column.
    const doubtful = (!!field.dynamicTyping && !field.generated) || (!!scope.asOf && !type.key.includes(field));
    return {
      field,
      sql: acrossSql(scope, via, alias, (end) => sortValue(scope, key, fieldSql(scope, field, end))),
      nullsFirst: descending !== nullIsLeast,
      descending,
      nullable: field.nullable || via.length > 0 || doubtful || !!scope.dialect.timeIndex?.(field),
    };
  });

export function orderSql(terms: readonly SortTerm[]): string {
  const each = terms.map(
    ({ sql, descending, nullable, nullsFirst }) =>
      `${sql}${descending ? " DESC" : ""}${!nullable ? "" : nullsFirst ? " NULLS FIRST" : " NULLS LAST"}`,
  );
  return each.length > 0 ? ` ORDER BY ${each.join(", ")}` : "";
}

/** The rows that sort after the one with these values. Each term starts with a range, which an index can serve. */
export function afterSql(
  scope: Scope,
  [term, ...terms]: readonly SortTerm[],
  [value, ...values]: readonly unknown[],
): string {
  const { sql, descending, nullable, nullsFirst } = term;
  const tieBreak = terms.length > 0 ? afterSql(scope, terms, values) : undefined;
  if (value === null) {
    const tied = tieBreak ? [`(${sql} IS NULL AND ${tieBreak})`] : [];
    return joinAll(nullsFirst ? [`${sql} IS NOT NULL`, ...tied] : tied, "OR");
  }
  const bound = scope.dialect.sortParameter(term.field, scope.bind(value));
  const beyond = descending ? "<" : ">";
  const later = tieBreak
    ? `(${sql} ${beyond}= ${bound} AND (${sql} ${beyond} ${bound} OR ${tieBreak}))`
    : `${sql} ${beyond} ${bound}`;
  return nullable && !nullsFirst ? `(${later} OR ${sql} IS NULL)` : later;
}
