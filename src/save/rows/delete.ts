import { Violation } from "../../database/violation";
import { findByKeys, type Key } from "../../language/lookup";
import { always } from "../../language/tree";
import { pointsBack, type Type } from "../../model/model";
import { copyRow, emptyRow, isComplete, type Row, valuesOf } from "../../model/row";
import { refuse } from "../../pipeline/refusal";
import { announce, type Announced } from "../entity/listeners";
import { junctionType, ownSide } from "../graph/junction";
import { clearable, type PlannedObject } from "../graph/objects";
import { currentRow, locateViolation, refuseTwins, type Writing } from "./progress";
import { deleteRows, updateRows } from "./statements";
import { change } from "./update";

/** The relations through which other rows still point at these. */
async function referrers(writing: Writing, type: Type, rows: readonly Row[]): Promise<string[]> {
  const names: string[] = [];
  for (const relation of type.relations) {
    const { name, own, their, target, metadata } = relation;
    if (!pointsBack(relation) || /CASCADE|SET/.test(metadata?.inverseRelation?.onDelete ?? "")) continue;
    const keys = rows.map((row) => valuesOf(own, row)).filter(isComplete);
    if ((await findByKeys(writing, target, their, keys, always, { fields: their, limit: 1 })).length > 0)
      names.push(name);
  }
  return names;
}

async function deleteForGood(
  writing: Writing,
  first: PlannedObject,
  rows: readonly Row[],
  keys: readonly Key[],
): Promise<void> {
  const { type, path } = first;
  // TypeORM's junction tables do not always cascade, so it removes links itself, and so do we.
  for (const relation of type.entity ? type.relations.filter(({ junction }) => junction) : []) {
    await deleteRows(
      writing,
      junctionType(relation),
      ownSide(relation),
      rows.map((row) => valuesOf(relation.own, row)).filter(isComplete),
    );
  }
  await writing.transaction.rows("SAVEPOINT deleting");
  try {
    await deleteRows(writing, type, type.key, keys);
    await writing.transaction.rows("RELEASE deleting");
  } catch (error) {
    if (!(error instanceof Violation) || error.kind !== "foreignKey") throw locateViolation(error, first);
    await writing.transaction.rows("ROLLBACK TO deleting");
    const names = await referrers(writing, type, rows);
    refuse(
      "conflict",
      path,
      `This ${type.name} cannot be deleted while other rows point at it${names.length > 0 ? `: ${names.join(", ")}` : ""}`,
    );
  }
}

async function checkTwins(writing: Writing, { type, path }: PlannedObject, keys: readonly Key[]): Promise<void> {
  const exact = type.key.every(
    ({ kind, dynamicTyping, generated }) => kind !== "timestamp" && (!dynamicTyping || generated),
  );
  if (exact) return;
  const matching = await findByKeys(writing, type, type.key, keys, always, { fields: type.key });
  if (matching.length > keys.length) refuseTwins(type, path);
}

/** Deletes objects of one type; softly, if it has a delete date. */
export async function remove(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  const living = objects.filter(({ first }) => writing.rows[first]);
  if (living.length === 0) return;
  const { type } = living[0];
  const { deleteDate } = type.roles;
  const rows = living.map((object) => currentRow(writing, object));
  const keys = rows.map((row) => valuesOf(type.key, row));
  await checkTwins(writing, living[0], keys);
  const marks = deleteDate ? copyRow({ [deleteDate.name]: new Date().toISOString() }) : emptyRow();
  const announced: Announced[] = [];
  for (const [index, object] of type.entity?.writeHooks ? living.entries() : []) {
    announced.push(await announce(writing, object, deleteDate ? "SoftRemove" : "Remove", rows[index], emptyRow()));
  }
  if (deleteDate) await updateRows(writing, type, keys, marks);
  else await deleteForGood(writing, living[0], rows, keys);
  for (const { first } of living) writing.rows[first] = undefined;
  for (const [index, { done }] of announced.entries()) await done?.(copyRow(rows[index], marks));
}

/** Takes a child from its one-to-many or one-to-one parent. Under a to-one, it is the parent's own key that is cleared. */
export async function unlink(writing: Writing, object: PlannedObject): Promise<void> {
  const { kind, their } = object.parent!.relation;
  const row = writing.rows[object.first];
  if (kind === "belongsTo" || !row || !isComplete(valuesOf(their, row))) return;
  await change(
    writing,
    object,
    copyRow(Object.fromEntries(clearable(object.type, their).map(({ name }) => [name, null]))),
  );
}
