import type { SavedObject, Saving } from "../save/graph/objects";
import type { AnsweredSave } from "../save/transformToJson";

/** A row that a trigger of the database has kept is not counted. */
export function transformToJson(state: Saving<SavedObject>): AnsweredSave {
  return { ...state, answer: `{"deleted":${state.objects.filter(({ saved }) => !saved).length}}` };
}
