import { findByKeys } from "../language/lookup";
import { always } from "../language/tree";
import { type Field, withDeleted } from "../model/model";
import { copyRow, type Row, sameValue, valuesOf } from "../model/row";
import type { PlannedObject, SavedObject, Saving } from "../save/graph/objects";
import { mayCollide, park } from "../save/rows/collisions";
import { currentRow, type Writing } from "../save/rows/progress";
import { updateRows } from "../save/rows/statements";
import { change } from "../save/rows/update";
import { writeRows, writeWave } from "../save/saveDatabaseObject";
import type { Undoing } from "./getDatabaseObject";
import { edgesTo, inLevels } from "./inLevels";

const valuesFor = (fields: readonly Field[], row?: Row): Row =>
  copyRow(Object.fromEntries(fields.map(({ name }) => [name, row ? row[name] : null])));

const isPointedAt = ({ type }: PlannedObject, field: Field): boolean =>
  type.relations.some(({ kind, own }) => kind !== "belongsTo" && own.includes(field));

const storedOf = ({ stored }: PlannedObject): Row => stored!;

/** Deletes rows, each before those that it points at. */
async function removeAll(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  const { levels, cut } = await inLevels(objects, storedOf);
  for (const [{ type, stored }, fields] of cut)
    await updateRows(writing, { ...type, fields }, [valuesOf(type.key, stored!)], valuesFor(fields));
  for (const level of levels.toReversed()) await writeWave(writing, level);
}

/** Creates rows, each after those that it points at, and updates others. */
async function restoreAll(
  writing: Writing,
  created: readonly PlannedObject[],
  updated: readonly PlannedObject[],
): Promise<void> {
  const { levels, cut } = await inLevels(created, ({ values }) => values);
  const withoutCutKeys = (object: PlannedObject): PlannedObject =>
    cut.has(object) ? { ...object, values: copyRow(object.values, valuesFor(cut.get(object)!)) } : object;
  const waves = [...levels.map((level) => level.map(withoutCutKeys)), updated];
  for (const wave of mayCollide(waves.flat()) ? [waves.flat()] : waves) await writeWave(writing, wave);
  for (const [object, fields] of cut) await change(writing, object, valuesFor(fields, object.values));
}

/**
 * Writes again the values that the database's own triggers have changed. They fire for an undo as for any write, so one
 * that keeps a count, say, adds to a count that has already been restored.
 */
async function correctTriggeredChanges(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  for (const object of objects) {
    const { type, values, changed, action } = object;
    const [row] = await findByKeys(
      writing,
      withDeleted(type),
      type.key,
      [valuesOf(type.key, currentRow(writing, object))],
      always,
    );
    const written = action === "create" ? type.fields.filter(({ name }) => values[name] !== undefined) : changed;
    const fields = written.filter(({ name, updatable }) => row && updatable && !sameValue(row[name], values[name]));
    if (fields.length > 0) await change(writing, object, valuesFor(fields, values));
  }
}

/** What leaves goes first, to free its unique values, unless a row that stays still points at it. */
export function saveDatabaseObject(state: Undoing<PlannedObject>): Promise<Saving<SavedObject>> {
  const those = (test: (object: PlannedObject) => unknown): PlannedObject[] => state.objects.filter(test);
  const going = those(({ forGood }) => forGood);
  const created = those(({ action }) => action === "create");
  const updated = those(({ action }) => action === "update");
  const unlinked = those(({ action }) => action === "unlink");
  const linked = those(({ parent, intent }) => parent && intent === "save");
  const softDeleted = those(({ action, forGood }) => action === "delete" && !forGood);
  const edgesOf = edgesTo(going, storedOf);
  const held = new Set(
    updated
      .filter(({ stored }) => stored)
      .flatMap(edgesOf)
      .map(({ to }) => to),
  );
  for (const object of held) for (const { to } of edgesOf(object)) held.add(to);

  return writeRows(state, async (writing) => {
    await writeWave(writing, unlinked);
    await removeAll(
      writing,
      going.filter((object) => !held.has(object)),
    );
    for (const object of held)
      await park(
        writing,
        object,
        object.type.fields.filter((field) => !isPointedAt(object, field)),
      );
    await restoreAll(writing, created, updated);
    await removeAll(writing, [...held]);
    await writeWave(writing, linked);
    if (going.length + created.length + updated.length > 1)
      await correctTriggeredChanges(writing, [...created, ...updated]);
    await writeWave(writing, softDeleted);
  });
}
