import { chunks, groupBy, sameItems } from "../../collections/lists";
import { Retry, Violation } from "../../database/violation";
import { type Key, whichMatch } from "../../language/lookup";
import { always } from "../../language/tree";
import { timeFor } from "../../model/fit";
import { columnsOf, isRequired, type Type } from "../../model/model";
import { isComplete, keyText } from "../../model/row";
import { refuse } from "../../pipeline/refusal";
import { junctionType, linkKey } from "../graph/junction";
import type { PlannedObject } from "../graph/objects";
import { currentRow, refuseIgnored, type Writing } from "./progress";
import { deleteRows, insertRows, rowsPerInsert } from "./statements";

/** A row of a junction, and the first object that asks for it. */
interface JunctionRow {
  readonly object: PlannedObject;
  readonly key: Key;
}

function junctionRows(writing: Writing, objects: readonly PlannedObject[]): JunctionRow[] {
  const { relation } = objects[0].parent!;
  const rows = objects.map((object) => {
    const key = linkKey(
      relation,
      currentRow(writing, writing.objects[object.parent!.index]),
      currentRow(writing, object),
    );
    return isComplete(key)
      ? { object, key }
      : refuse("invalid", object.path, `${relation.name} links by a field that is null here`);
  });
  return groupBy(rows, ({ key }) => keyText(junctionType(relation).key, key)).map(([row]) => row);
}

const keysOf = (rows: readonly JunctionRow[]): Key[] => rows.map(({ key }) => key);

const byRelation = (objects: readonly PlannedObject[]): PlannedObject[][] =>
  groupBy(objects, ({ parent }) => parent!.relation);

async function insertLinks(writing: Writing, type: Type, rows: readonly JunctionRow[]): Promise<void> {
  const { path, parent } = rows[0].object;
  const columns = parent!.relation.junction!.type?.fields ?? [];
  const stamps = columns.filter((field) => isRequired(field) && !columnsOf(type.fields).includes(field.column));
  const now = stamps.map((field) => timeFor(field, new Date()));
  try {
    const inserted = await insertRows(
      writing,
      type,
      [...type.fields, ...stamps],
      rows.map(({ key }) => [...key, ...now]),
    );
    if (inserted.length < rows.length) refuseIgnored(writing, path, `link of ${type.name}`);
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    const refusal = error.about(`This link of ${type.name}`, path);
    // Another writer may have made the same link since it was found to be missing.
    const raced = error.kind === "unique" && sameItems(error.among(type.fields), type.fields);
    throw raced || writing.together || !writing.transaction.rowByRow ? new Retry(refusal) : refusal;
  }
}

/** Links objects to their many-to-many parents. The same save may have linked some already, from the other side. */
export async function addLinks(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  for (const group of byRelation(objects)) {
    const type = junctionType(group[0].parent!.relation);
    const rows = junctionRows(writing, group);
    const exists = await whichMatch(writing, type, type.key, keysOf(rows), always);
    const missing = rows.filter(({ key }) => !exists(key));
    for (const chunk of chunks(missing, rowsPerInsert(writing, type.fields))) await insertLinks(writing, type, chunk);
  }
}

export async function removeLinks(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  for (const group of byRelation(objects)) {
    const type = junctionType(group[0].parent!.relation);
    const kept = await deleteRows(writing, type, type.key, keysOf(junctionRows(writing, group)));
    if (kept.length > 0) refuse("conflict", group[0].path, `The database kept a link of ${type.name}`);
  }
}
