import { tableName } from "../database/sql";
import type { Key } from "../language/lookup";
import { type Field, type Relation, sameTable, type Type } from "../model/model";
import { isComplete, keyText, type Row, valuesOf } from "../model/row";
import { refuse } from "../pipeline/refusal";
import type { LoadedObject } from "../save/graph/objects";

/** How a message and a path name a row: `Article 7`. */
export function nameOf({ name, key }: Type, row: Row): string {
  const values = valuesOf(key, row);
  return `${name} ${JSON.stringify(values.length === 1 ? values[0] : values)}`;
}

export const stale = (name: string, what: string): never => refuse("stale", "tx", `${name} ${what}`);

export const foreignKeysOf = ({ relations }: Type): Relation[] => relations.filter(({ kind }) => kind === "belongsTo");

/** Finds objects by any fields of their rows, as a foreign key does. */
export function finderOf<Each extends LoadedObject>(
  objects: readonly Each[],
  rowOf: (object: Each) => Row | undefined,
): (type: Type, by: readonly Field[], key: Key) => Each | undefined {
  const indexes = new Map<string, Map<string, Each>>();
  return ({ table }, by, key) => {
    const name = `${tableName(table)} ${by.map(({ column }) => column)}`;
    if (!indexes.has(name)) {
      const inTable = objects.filter((object) => sameTable(object.type.table, table) && rowOf(object));
      indexes.set(
        name,
        new Map(inTable.toReversed().map((object) => [keyText(by, valuesOf(by, rowOf(object)!)), object])),
      );
    }
    return isComplete(key) ? indexes.get(name)!.get(keyText(by, key)) : undefined;
  };
}
