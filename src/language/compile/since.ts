import { forever, pairs, version } from "../../database/history";
import { columnsOf, type Field, type Type } from "../../model/model";
import { type Scope, type Source, sourceOf, versionsOf } from "./scope";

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

/** Some fields of the rows for which `changedSince` holds, reached from the versions after the point. */
export function changedSource(
  scope: Scope,
  type: Type,
  since: number,
  alias: string,
  fields: readonly Field[],
): Source {
  const { from, conditions } = sourceOf(scope, type.table, alias);
  if (scope.asOf) return { from, conditions: [changedSince(scope, type, since, alias), ...conditions] };
  const recent = (name: string): Source => ({
    from: `${versionsOf(scope, type)} ${name}`,
    conditions: [`${name}.${version.tx} > ${scope.bind(since)}`, `${name}.${version.until} = ${forever}`],
  });
  // A version may lag its row, so only its key is taken from it.
  if (fields.every((field) => type.key.includes(field))) return recent(alias);
  const latest = scope.alias();
  const versions = recent(latest);
  return {
    from: `${versions.from} CROSS JOIN ${from}`,
    conditions: [...versions.conditions, pairs(latest, columnsOf(type.key), "=", alias)],
  };
}
