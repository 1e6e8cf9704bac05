import { groupBy, runs } from "../collections/lists";
import { extend } from "../pipeline/pipe";
import { inWaves, type PlannedObject, type SavedObject, type Saving } from "./graph/objects";
import { remove, unlink } from "./rows/delete";
import { create } from "./rows/insert";
import { addLinks, removeLinks } from "./rows/links";
import type { Writing } from "./rows/progress";
import { update } from "./rows/update";
import { checkRoots } from "./trees/keepTrees";

const byType = (objects: readonly PlannedObject[]): PlannedObject[][] => groupBy(objects, ({ type }) => type);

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
    await removeLinks(
      writing,
      leaving.filter(({ linked, parent }) => linked && parent?.relation.junction),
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
  if (joining.length > 0) await addLinks(writing, joining);
}

/** Writes the whole graph, each row after those that it points at. */
export async function saveDatabaseObject(state: Saving<PlannedObject>): Promise<Saving<SavedObject>> {
  const writing: Writing = extend(state, { rows: state.objects.map(({ stored }) => stored), newRoots: new Map() });
  for (const wave of inWaves(state.objects)) await writeWave(writing, wave);
  if (writing.newRoots.size > 0) await checkRoots(writing);
  return extend(state, {
    objects: state.objects.map((object) => extend(object, { saved: writing.rows[object.first] })),
  });
}
