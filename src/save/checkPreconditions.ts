import { pauseIfLong } from "../collections/slices";
import { at } from "../json/expect";
import { findByKeys } from "../language/lookup";
import { restrictWhere } from "../language/restrict";
import { sameValue, valuesOf } from "../model/row";
import { type Fault, fault, refuseAny } from "../pipeline/refusal";
import type { PlannedObject, Saving } from "./graph/objects";

function versionFaults({ type, path, sent, values, stored }: PlannedObject): Fault[] {
  const { version } = type.roles;
  if (!version || !sent.has(version) || sameValue(values[version.name], stored?.[version.name])) return [];
  return [fault("stale", at(path, version.name), `This ${type.name} is no longer at the version that you sent`)];
}

/** Refuses the request if a `$if` or a version does not hold for a row as it was found. Those rows are locked. */
export async function checkPreconditions(state: Saving<PlannedObject>): Promise<Saving<PlannedObject>> {
  const faults = state.seeding ? [] : state.objects.flatMap(versionFaults);
  for (const { type, path, stored, condition } of state.objects) {
    if (!condition) continue;
    const keys = stored ? [valuesOf(type.key, stored)] : [];
    const rows = await findByKeys(state, type, type.key, keys, restrictWhere(state.rights, type, condition), {
      fields: type.key,
    });
    if (rows.length === 0) faults.push(fault("stale", at(path, "$if"), `The stored ${type.name} does not match $if`));
  }
  refuseAny(faults);
  await pauseIfLong(state.objects);
  return state;
}
