import type { SavedObject, Saving } from "../save/graph/objects";
import type { AnsweredSave } from "../save/transformToJson";

export function transformToJson(state: Saving<SavedObject>): AnsweredSave {
  return { ...state, answer: `{"deleted":${state.objects.length}}` };
}
