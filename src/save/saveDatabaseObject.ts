import { chunks, groupBy, runs } from "../collections/lists";
import { pauseIfLong } from "../collections/slices";
import { inWaves, type PlannedObject, type SavedObject, type Saving } from "./graph/objects";
import { mayCollide, writeInAnyOrder } from "./rows/collisions";
import { remove, unlink } from "./rows/delete";
import { create } from "./rows/insert";
import { addLinks, removeLinks } from "./rows/links";
import { startWriting, withSavedRows, type Writing } from "./rows/progress";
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

/** Other requests get a turn between parts. Listeners hear of all new rows before the first is written, as in TypeORM. */
const inParts = (run: PlannedObject[]): PlannedObject[][] =>
  run[0].type.entity?.writeHooks ? [run] : chunks(run, 1_000);

/** What leaves goes first, so that it frees its unique values for what arrives. */
export async function writeWave(writing: Writing, wave: readonly PlannedObject[]): Promise<void> {
  await pauseIfLong(wave);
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
  const write = (run: readonly PlannedObject[]): Promise<void> =>
    run[0].action === "create" ? create(writing, run) : update(writing, run[0]);
  await pauseIfLong(wave);
  if (mayCollide(staying)) await writeInAnyOrder(writing, staying, (object) => write([object]));
  else
    for (const run of byType(staying).flatMap((group) => runs(group, createdTogether).flatMap(inParts)))
      await write(run);
  const joining = staying.filter(({ linked, parent }) => !linked && parent?.relation.junction);
  if (joining.length > 0) await addLinks(writing, joining);
}

/** Does some writing, and then the checks that had to wait for all of it. */
export async function writeRows(
  state: Saving<PlannedObject>,
  work: (writing: Writing) => Promise<void>,
): Promise<Saving<SavedObject>> {
  const writing = startWriting(state);
  await work(writing);
  if (writing.newRoots.size > 0) await checkRoots(writing);
  if (!state.postponed) for (const check of writing.postponed) await check();
  return withSavedRows(state, writing.rows);
}

/** Writes the whole graph, each row after those that it points at. */
export function saveDatabaseObject(state: Saving<PlannedObject>): Promise<Saving<SavedObject>> {
  return writeRows(state, async (writing) => {
    for (const wave of inWaves(state.objects)) await writeWave(writing, wave);
  });
}
