import { groupBy } from "../collections/lists";
import { at } from "../json/expect";
import { findByKeys } from "../language/lookup";
import { restrictWhere } from "../language/restrict";
import { rowKey, sameValue, valuesOf } from "../model/row";
import { type Fault, fault, refuseAny } from "../pipeline/refusal";
import type { PlannedObject, Saving } from "./graph/objects";
import { isSum } from "./graph/sums";

function versionFaults({ type, path, sent, values, stored }: PlannedObject): Fault[] {
  const { version } = type.roles;
  if (!version || !sent.has(version) || sameValue(values[version.name], stored?.[version.name])) return [];
  return [fault("stale", at(path, version.name), `This ${type.name} is no longer at the version that you sent`)];
}

const adds = ({ sent }: PlannedObject): boolean => [...sent].some(([field, input]) => isSum(field, input));

/** Each `$if` sees the row as it was found, so it cannot guard the second of two sums. */
function repeatedSumFaults(objects: readonly PlannedObject[]): Fault[] {
  const adding = objects.filter((object) => object.stored && adds(object));
  return groupBy(adding, ({ type, stored }) => `${type.table.name} ${rowKey(type.key, stored!)}`)
    .filter((same) => same.length > 1 && same.some(({ condition }) => condition))
    .map(([, { type, path }]) =>
      fault("invalid", path, `This ${type.name} has $if and a second $add. Send one total, or use a batch`),
    );
}

/** Refuses the request if a `$if` or a version does not hold for a row as it was found. Those rows are locked. */
export async function checkPreconditions(state: Saving<PlannedObject>): Promise<Saving<PlannedObject>> {
  refuseAny(repeatedSumFaults(state.objects));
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
  return state;
}
