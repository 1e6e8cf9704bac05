import { type Field, pointsBack } from "../../model/model";
import { copyRow, emptyRow, isComplete, type Row, rowKey, sameValue, valuesOf } from "../../model/row";
import { refuse } from "../../pipeline/refusal";
import { announce, type Announced } from "../entity/listeners";
import { isGuess } from "../graph/masks";
import type { PlannedObject } from "../graph/objects";
import { placeInTree } from "../trees/keepTrees";
import { currentRow, locateViolation, refuseTwins, withForeignKeys, type Writing } from "./progress";
import { blameReferences, checkReferences } from "./references";
import { updateRows } from "./statements";

/** Writes values to an object's row, with its listeners around. */
export async function change(writing: Writing, object: PlannedObject, changes: Row): Promise<void> {
  const { type, path, first } = object;
  const current = currentRow(writing, object);
  const { values, done }: Announced = type.entity?.writeHooks
    ? await announce(writing, object, "Update", current, changes)
    : { values: changes };
  const dangling = await checkReferences(writing, [[object, copyRow(current, values)]]);
  // What was not needed before the write is not needed after it.
  const wanted =
    writing.unwatched && !writing.undoing ? type.fields.filter(({ name }) => name in current) : type.fields;
  const [row, twin] = await updateRows(writing, type, [valuesOf(type.key, current)], values, wanted).catch((error) => {
    blameReferences(error, dangling);
    throw locateViolation(error, object);
  });
  if (twin) refuseTwins(type, path);
  writing.rows[first] = row ?? refuse("conflict", path, `This ${type.name} could not be updated`);
  if (type.tree) await placeInTree(writing, object, row, current);
  await done?.(row);
}

function checkParent({ type, path, parent }: PlannedObject, current: Row, next: Row): void {
  if (!parent || !pointsBack(parent.relation)) return;
  const { their } = parent.relation;
  if (isComplete(valuesOf(their, current)) && rowKey(their, current) !== rowKey(their, next)) {
    refuse("conflict", path, `This ${type.name} belongs to another parent: to move it, save it by itself`);
  }
}

/** Updates the fields that differ. If none do, nothing is written and the version stays. */
export async function update(writing: Writing, object: PlannedObject): Promise<void> {
  const { type, identity, changed, stored } = object;
  const current = currentRow(writing, object);
  const next = withForeignKeys(writing, object);
  if (!object.linked || stored !== current) checkParent(object, current, next);
  const differs = (field: Field): boolean => {
    if (next[field.name] === undefined || identity.includes(field)) return false;
    if (changed.includes(field) && (stored === current || (stored && isGuess(writing, object, field)))) return true;
    return !field.role && !sameValue(next[field.name], current[field.name]);
  };
  const fields = type.fields.filter(differs);
  if (fields.length === 0) return;
  const changes = emptyRow();
  for (const { name } of fields) changes[name] = next[name];
  await change(writing, object, changes);
}
