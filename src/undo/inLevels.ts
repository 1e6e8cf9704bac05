import { inSlices } from "../collections/slices";
import type { Field } from "../model/model";
import { type Row, valuesOf } from "../model/row";
import { clearable, type PlannedObject } from "../save/graph/objects";
import { finderOf, foreignKeysOf } from "./rows";

interface Edge {
  readonly to: PlannedObject;
  /** The fields that can be null in place of it. */
  readonly optional: readonly Field[];
}

export interface Levels {
  /** Each object comes in a later level than those that it points at. */
  readonly levels: readonly (readonly PlannedObject[])[];
  /** The foreign keys that had to be left out for that, because they make a loop. */
  readonly cut: ReadonlyMap<PlannedObject, readonly Field[]>;
}

/** The objects that each of these rows points at. */
export function edgesTo(
  objects: readonly PlannedObject[],
  rowOf: (object: PlannedObject) => Row,
): (object: PlannedObject) => Edge[] {
  const find = finderOf(objects, rowOf);
  return (object) =>
    foreignKeysOf(object.type).flatMap(({ own, their, target }) => {
      const to = find(target, their, valuesOf(own, rowOf(object)));
      return to && to !== object ? [{ to, optional: clearable(object.type, own) }] : [];
    });
}

export async function inLevels(
  objects: readonly PlannedObject[],
  rowOf: (object: PlannedObject) => Row,
): Promise<Levels> {
  const edgesOf = edgesTo(objects, rowOf);
  const left = new Map(await inSlices(objects, (object) => [object, edgesOf(object)] as const));
  const levels: PlannedObject[][] = [];
  const cut = new Map<PlannedObject, Field[]>();
  const waitsFor = (object: PlannedObject): Edge[] => left.get(object)!.filter(({ to }) => left.has(to));
  while (left.size > 0) {
    const all = [...left.keys()];
    let level = all.filter((object) => waitsFor(object).length === 0);
    if (level.length === 0) {
      const freeable = all.filter((object) => waitsFor(object).every(({ optional }) => optional.length > 0));
      // A loop of required keys can have been made only under deferred constraints, so any order does for it.
      level = freeable.length > 0 ? freeable : all;
      for (const object of level) {
        const fields = waitsFor(object).flatMap(({ optional }) => optional);
        if (fields.length > 0) cut.set(object, fields);
      }
    }
    for (const object of level) left.delete(object);
    levels.push(level);
  }
  return { levels, cut };
}
