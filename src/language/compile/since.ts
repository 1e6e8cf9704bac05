import { forever, pairs, version } from "../../database/history";
import { columnsOf, type Type } from "../../model/model";
import { type Scope, versionsOf } from "./scope";

/** Some version of the same row satisfies `test`. */
export function someVersion(scope: Scope, type: Type, alias: string, test: (other: string) => string[]): string {
  const other = scope.alias();
  const conditions = [pairs(other, columnsOf(type.key), "=", alias), ...test(other)];
  return `EXISTS (SELECT 1 FROM ${versionsOf(scope, type)} ${other} WHERE ${conditions.join(" AND ")})`;
}

export function changedSince(scope: Scope, type: Type, since: number, alias: string): string {
  const after = scope.bind(since);
  if (scope.asOf) return `${alias}.${version.tx} > ${after}`;
  return someVersion(scope, type, alias, (other) => [
    `${other}.${version.until} = ${forever}`,
    `${other}.${version.tx} > ${after}`,
  ]);
}
