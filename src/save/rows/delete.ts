import { Violation } from "../../database/violation";
import { byKeys, byKeysInParts, findByKeys, type Key } from "../../language/lookup";
import { always } from "../../language/tree";
import { timeFor } from "../../model/fit";
import { leavesOf, pointsBack, type Relation, type Type, withDeleted } from "../../model/model";
import { copyRow, emptyRow, isComplete, type Row, rowKey, valuesOf } from "../../model/row";
import { refuse } from "../../pipeline/refusal";
import { announce, type Announced } from "../entity/listeners";
import { junctionType, ownSide } from "../graph/junction";
import { clearable, type PlannedObject } from "../graph/objects";
import { pruneTrees } from "../trees/keepTrees";
import { currentRow, locateViolation, refuseTwins, type Writing } from "./progress";
import { deleteRows, insertRows, updateRows } from "./statements";
import { change } from "./update";

/** The relations through which other rows still point at these. */
async function referrers(writing: Writing, type: Type, rows: readonly Row[]): Promise<string[]> {
  const names: string[] = [];
  for (const relation of leavesOf(type.members).filter((member) => member.is === "relation")) {
    const { name, own, their, target, metadata } = relation;
    if (!pointsBack(relation) || /CASCADE|SET/.test(metadata?.inverseRelation?.onDelete ?? "")) continue;
    const keys = rows.map((row) => valuesOf(own, row)).filter(isComplete);
    if ((await findByKeys(writing, target, their, keys, always, { fields: their, limit: 1 })).length > 0)
      names.push(name);
  }
  return names;
}

/** Gives the keys of the rows that the database has kept. */
async function deleteOrExplain(writing: Writing, first: PlannedObject, rows: readonly Row[]): Promise<Row[]> {
  const { type, path } = first;
  const { transaction } = writing;
  const keys = rows.map((row) => valuesOf(type.key, row));
  const [parts, whole] = [byKeysInParts(writing, type, type.key, keys), byKeys(type, type.key, keys)];
  await transaction.rows("SAVEPOINT deleting");
  // Rows that point at one another may have to go in one statement.
  for (const conditions of parts.length > whole.length ? [parts, whole] : [whole]) {
    try {
      const kept = await deleteRows(writing, type, type.key, keys, conditions);
      await transaction.rows("RELEASE deleting");
      return kept;
    } catch (error) {
      if (!(error instanceof Violation) || error.kind !== "foreignKey") throw locateViolation(error, first);
      await transaction.rows("ROLLBACK TO deleting");
    }
  }
  const names = await referrers(writing, type, rows);
  const which = names.length > 0 ? `: ${names.join(", ")}` : "";
  return refuse("conflict", path, `This ${type.name} cannot be deleted while other rows point at it${which}`);
}

/** TypeORM's junction tables do not always cascade, so it removes links itself, and so do we. A kept row gets its own back. */
async function deleteWithLinks(writing: Writing, first: PlannedObject, rows: readonly Row[]): Promise<Row[]> {
  const { type } = first;
  const removed: [Relation, Row[]][] = [];
  for (const relation of type.entity ? type.relations.filter(({ junction }) => junction) : []) {
    const keys = rows.map((row) => valuesOf(relation.own, row)).filter(isComplete);
    removed.push([relation, await findByKeys(writing, junctionType(relation), ownSide(relation), keys, always)]);
    await deleteRows(writing, junctionType(relation), ownSide(relation), keys);
  }
  const kept = among(type, rows, await deleteOrExplain(writing, first, rows));
  for (const [relation, links] of kept.length > 0 ? removed : []) {
    const junction = junctionType(relation);
    const owners = new Set(kept.map((row) => rowKey(relation.own, row)));
    for (const link of links.filter((each) => owners.has(rowKey(ownSide(relation), each))))
      await insertRows(writing, junction, junction.fields, [valuesOf(junction.fields, link)]);
  }
  return kept;
}

/** The rows that have the key of one of the others. */
function among({ key }: Type, rows: readonly Row[], others: readonly Row[]): Row[] {
  const keys = new Set(others.map((row) => rowKey(key, row)));
  return keys.size > 0 ? rows.filter((row) => keys.has(rowKey(key, row))) : [];
}

async function deleteSoftly(writing: Writing, type: Type, rows: readonly Row[], marks: Row): Promise<Row[]> {
  const keys = rows.map((row) => valuesOf(type.key, row));
  await updateRows(writing, type, keys, marks, type.key);
  return among(type, rows, await findByKeys(writing, type, type.key, keys, always, { fields: type.key }));
}

async function checkTwins(writing: Writing, { type, path }: PlannedObject, keys: readonly Key[]): Promise<void> {
  const matching = await findByKeys(writing, withDeleted(type), type.key, keys, always, { fields: type.key });
  if (matching.length > keys.length) refuseTwins(type, path);
}

/** Deletes objects of one type; softly, if it has a delete date. A trigger may keep some, which then still have their rows. */
export async function remove(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  const living = objects.filter(({ first }) => writing.rows[first]);
  if (living.length === 0) return;
  const { type } = living[0];
  const deleteDate = living[0].forGood ? undefined : type.roles.deleteDate;
  const rows = living.map((object) => currentRow(writing, object));
  const keys = rows.map((row) => valuesOf(type.key, row));
  await checkTwins(writing, living[0], keys);
  const marks = deleteDate ? copyRow({ [deleteDate.name]: timeFor(deleteDate, new Date()) }) : emptyRow();
  const announced: Announced[] = [];
  for (const [index, object] of type.entity?.writeHooks ? living.entries() : []) {
    announced.push(await announce(writing, object, deleteDate ? "SoftRemove" : "Remove", rows[index], emptyRow()));
  }
  const kept = new Set(
    await (deleteDate ? deleteSoftly(writing, type, rows, marks) : deleteWithLinks(writing, living[0], rows)),
  );
  if (!deleteDate) await pruneTrees(writing, living[0]);
  for (const [index, { first, parent, path }] of living.entries()) {
    if (kept.has(rows[index]) && parent) refuse("conflict", path, `The database kept this ${type.name}`);
    if (kept.has(rows[index])) continue;
    writing.rows[first] = undefined;
    await announced[index]?.done?.(copyRow(rows[index], marks));
  }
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
