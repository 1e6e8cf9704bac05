import { inSlices } from "../collections/slices";
import { emptyRow } from "../model/row";
import { neededFields } from "../save/graph/neededFields";
import type { PlannedObject, Saving } from "../save/graph/objects";
import { removalOf } from "../save/graph/storedLinks";
import { lockMatching } from "./matchingRows";
import type { ParsedDelete } from "./parseDelete";

/** Finds and locks the matching rows that the caller can see, as objects to be deleted. */
export async function getDatabaseObjects(state: ParsedDelete): Promise<Saving<PlannedObject>> {
  const { type, where } = state;
  const rows = await lockMatching(state, where, neededFields(state, type));
  const plan = { action: "delete", values: emptyRow(), changed: [] } as const;
  const objects = await inSlices(rows, (row, index) => Object.assign(removalOf(type, row, index, ""), plan));
  return { ...state, faults: [], objects };
}
