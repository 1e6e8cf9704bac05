import { inSlices } from "../collections/slices";
import type { PlannedObject } from "../save/graph/objects";
import { validate as validateSave } from "../save/validate";
import type { Undoing } from "./getDatabaseObject";

/** The checks of a save, except that an undo may write a row's delete date. */
export async function validate(state: Undoing<PlannedObject>): Promise<Undoing<PlannedObject>> {
  const objects = await inSlices(state.objects, (object) => ({
    ...object,
    changed: object.changed.filter(({ role }) => role !== "deleteDate"),
  }));
  await validateSave({ ...state, objects });
  return state;
}
