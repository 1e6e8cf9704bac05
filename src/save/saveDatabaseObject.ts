import { isComplete, keyText } from "../model/row";
import { chunks, groupBy, runs } from "../pipeline/lists";
import { extend } from "../pipeline/pipe";
import { refuse } from "../pipeline/refusal";
import type { Key } from "../query/lookup";
import { create } from "./create";
import { junctionType, linkKey } from "./junction";
import { inWaves, type PlannedObject, type SavedObject, type Saving } from "./objects";
import { remove, unlink } from "./remove";
import { deleteRows, insertRows, rowsPerInsert } from "./statements";
import { update } from "./update";
import { currentRow, type Writing } from "./writing";

const byType = (objects: readonly PlannedObject[]): PlannedObject[][] => groupBy(objects, ({ type }) => type);

/** Adds or removes the links between objects and their many-to-many parents. */
async function writeLinks(writing: Writing, objects: readonly PlannedObject[], how: "add" | "remove"): Promise<void> {
  for (const group of groupBy(objects, ({ parent }) => parent!.relation)) {
    const { relation } = group[0].parent!;
    const type = junctionType(relation);
    const keyOf = (object: PlannedObject): Key => {
      const key = linkKey(
        relation,
        currentRow(writing, writing.objects[object.parent!.index]),
        currentRow(writing, object),
      );
      return isComplete(key)
        ? key
        : refuse("invalid", object.path, `${relation.name} links by a field that is null here`);
    };
    const keys = groupBy(group.map(keyOf), (key) => keyText(type.key, key)).map(([key]) => key);
    if (how === "remove") await deleteRows(writing, type, type.key, keys);
    else
      for (const chunk of chunks(keys, rowsPerInsert(writing, type.fields)))
        await insertRows(writing, type, type.fields, chunk, true);
  }
}

/** A row that names another of its own type by a plain field may be naming the one just before it. */
const refersToItsOwnType = ({ type, sent }: PlannedObject): boolean =>
  type.relations.some(
    ({ kind, target, own }) => kind === "belongsTo" && target === type && own.some((field) => sent.get(field) != null),
  );

const createdTogether = (previous: PlannedObject, object: PlannedObject): boolean =>
  previous.action === "create" && object.action === "create" && !refersToItsOwnType(object);

/** What leaves goes first, so that it frees its unique values for what arrives. */
async function writeWave(writing: Writing, wave: readonly PlannedObject[]): Promise<void> {
  const leaving = wave.filter(({ intent }) => intent !== "save");
  if (leaving.length > 0) {
    await writeLinks(
      writing,
      leaving.filter(({ linked, parent }) => linked && parent?.relation.junction),
      "remove",
    );
    for (const object of leaving)
      if (object.action === "unlink" && !object.parent?.relation.junction) await unlink(writing, object);
    for (const group of byType(leaving.filter(({ action }) => action === "delete"))) await remove(writing, group);
  }
  const staying = wave.filter(({ intent }) => intent === "save");
  for (const run of byType(staying).flatMap((group) => runs(group, createdTogether))) {
    await (run[0].action === "create" ? create(writing, run) : update(writing, run[0]));
  }
  const joining = staying.filter(({ linked, parent }) => !linked && parent?.relation.junction);
  if (joining.length > 0) await writeLinks(writing, joining, "add");
}

/** Writes the whole graph, each row after those that it points at. */
export async function saveDatabaseObject(state: Saving<PlannedObject>): Promise<Saving<SavedObject>> {
  const writing: Writing = extend(state, { rows: state.objects.map(({ stored }) => stored) });
  for (const wave of inWaves(state.objects)) await writeWave(writing, wave);
  return extend(state, {
    objects: state.objects.map((object) => extend(object, { saved: writing.rows[object.first] })),
  });
}
