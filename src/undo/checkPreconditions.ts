import { groupBy } from "../collections/lists";
import { findByKeys } from "../language/lookup";
import { always } from "../language/tree";
import { everyType, type Field, sameTable, type Type, withDeleted } from "../model/model";
import { isComplete, keyText, type Row, rowKey, valuesOf } from "../model/row";
import { junctionType } from "../save/graph/junction";
import type { PlannedObject } from "../save/graph/objects";
import type { Undoing } from "./getDatabaseObject";
import { linkTables } from "./readWrite";
import { finderOf, foreignKeysOf, stale } from "./rows";

/** One way in which the rows of a table point at those of another. */
interface Pointer {
  readonly from: Type;
  readonly own: readonly Field[];
  readonly target: Type;
  readonly their: readonly Field[];
  /** Whether the undo itself removes such a row, or points it elsewhere. */
  isUndone(row: Row): boolean;
}

function pointersOf(state: Undoing<PlannedObject>): Pointer[] {
  const junctions = linkTables(state);
  const ofLinks = junctions.flatMap(({ owner, relation }): Pointer[] => {
    const from = junctionType(relation);
    const made = state.linkChanges.filter((change) => change.made && change.relation === relation);
    const undone = new Set(made.map(({ key }) => keyText(from.key, key)));
    const isUndone = (row: Row): boolean => undone.has(rowKey(from.key, row));
    return [
      { from, own: from.fields.slice(0, relation.own.length), target: owner, their: relation.own, isUndone },
      { from, own: from.fields.slice(relation.own.length), target: relation.target, their: relation.their, isUndone },
    ];
  });
  const find = finderOf(state.objects, ({ stored }) => stored);
  const types = [...everyType(state.model).values()].filter(
    ({ table, entity }) =>
      entity?.metadata.tableType !== "view" &&
      !junctions.some(({ relation }) => sameTable(relation.junction!.table, table)),
  );
  const ofRows = types.flatMap((type) =>
    foreignKeysOf(type).map(({ own, target, their }): Pointer => {
      function isUndone(row: Row): boolean {
        const object = type.key.length > 0 ? find(type, type.key, valuesOf(type.key, row)) : undefined;
        return (
          !!object && (!!object.forGood || object.changed.some(({ name }) => own.some((field) => field.name === name)))
        );
      }
      return { from: withDeleted(type), own, target, their, isUndone };
    }),
  );
  return [...ofLinks, ...ofRows];
}

/** Refuses if a row that would go has gained others that depend on it. A cascade would take them along in silence. */
export async function checkPreconditions(state: Undoing<PlannedObject>): Promise<Undoing<PlannedObject>> {
  const going = state.objects.filter(({ forGood }) => forGood);
  const [pointers, find] = [going.length > 0 ? pointersOf(state) : [], finderOf(going, ({ stored }) => stored)];
  for (const group of groupBy(going, ({ type }) => type)) {
    for (const { from, own, target, their, isUndone } of pointers.filter(({ target }) =>
      sameTable(target.table, group[0].type.table),
    )) {
      const keys = group.map(({ stored }) => valuesOf(their, stored!)).filter(isComplete);
      const options = { fields: [...new Set([...from.key, ...own])], limit: state.objects.length + 1 };
      const dependent = (await findByKeys(state, from, own, keys, always, options)).find((row) => !isUndone(row));
      if (dependent)
        stale(
          (find(target, their, valuesOf(own, dependent)) ?? group[0]).path,
          "is needed by a row or a link that is newer",
        );
    }
  }
  return state;
}
