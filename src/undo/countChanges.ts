import { groupBy } from "../collections/lists";
import { rowKey } from "../model/row";
import type { SavedObject, Saving } from "../save/graph/objects";
import type { AnsweredSave } from "../save/transformToJson";

/** What has become of one row, from all the objects that stand for it. A soft-deleted row that returns is created. */
function outcomeOf(objects: readonly SavedObject[]): string | undefined {
  const [{ type, stored, saved }] = objects;
  const { deleteDate } = type.roles;
  const [was, is] = [stored, saved].map((row) => !!row && (!deleteDate || row[deleteDate.name] === null));
  if (was !== is) return is ? "created" : "deleted";
  return is && objects.some(({ action, links }) => action === "update" || links.length > 0) ? "updated" : undefined;
}

export function countChanges(state: Saving<SavedObject>): AnsweredSave {
  const rowOf = ({ type, stored, saved }: SavedObject): string => `${type.name} ${rowKey(type.key, stored ?? saved!)}`;
  const outcomes = groupBy(state.objects, rowOf).map(outcomeOf);
  const counts = ["created", "updated", "deleted"].map((name) => [
    name,
    outcomes.filter((each) => each === name).length,
  ]);
  return { ...state, answer: JSON.stringify(Object.fromEntries(counts)) };
}
