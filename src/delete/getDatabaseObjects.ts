import { findRows } from "../language/lookup";
import { restrictRows } from "../language/restrict";
import { emptyRow } from "../model/row";
import { checkLimit } from "../pipeline/limits";
import { neededFields } from "../save/graph/neededFields";
import type { PlannedObject, Saving } from "../save/graph/objects";
import { removalOf } from "../save/graph/storedLinks";
import type { ParsedDelete } from "./parseDelete";

/** Finds and locks the matching rows that the caller can see, as objects to be deleted. */
export async function getDatabaseObjects(state: ParsedDelete): Promise<Saving<PlannedObject>> {
  const { type, rights, limits } = state;
  const rows = await findRows(state, type, restrictRows(rights, type, state.where), {
    fields: neededFields(state, type),
    lock: true,
    limit: limits.objects + 1,
  });
  checkLimit(limits, "objects", rows.length, "where");
  const plan = { action: "delete", values: emptyRow(), changed: [] } as const;
  return { ...state, faults: [], objects: rows.map((row, index) => ({ ...removalOf(type, row, index, ""), ...plan })) };
}
