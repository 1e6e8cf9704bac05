import { memoize } from "../collections/lists";
import { createPace } from "../collections/slices";
import { at } from "../json/expect";
import { storageProblem } from "../model/fit";
import { type Field, isRequired, type Type } from "../model/model";
import { type Row, valuesOf } from "../model/row";
import { type Fault, fault, mostFaults, refuseAny } from "../pipeline/refusal";
import { runValidators } from "./entity/validators";
import { classFaults } from "./graph/classFaults";
import { clearable, isSetByRelation, labelOf, pathOf, type PlannedObject, type Saving } from "./graph/objects";
import { roundingFaults } from "./rows/rounding";

const invalid = (object: PlannedObject, field: Field, problem: string): Fault =>
  fault("invalid", pathOf(object, field), `${labelOf(object.type, field)} ${problem}`);

/** This runs for every value of a save, and `flatMap` would take several times as long. */
function problemsOf(
  object: PlannedObject,
  fields: readonly Field[],
  find: (field: Field) => string | undefined,
): Fault[] {
  const faults: Fault[] = [];
  for (const field of fields) {
    const problem = find(field);
    if (problem) faults.push(invalid(object, field, problem));
  }
  return faults;
}

function writeProblem({ type, action, values }: PlannedObject, field: Field, seeding?: boolean): string | undefined {
  const value = values[field.name];
  if (field.role === "discriminator" && action === "create") {
    return value === type.entity?.metadata.discriminatorValue ? undefined : "is set by the type that you save";
  }
  if (action === "create") return field.insertable ? undefined : "cannot be written";
  return field.updatable || (seeding && field.role && field.insertable) ? undefined : "cannot be changed";
}

/** What the column definitions have against the values that would be written. */
export const columnFaults = (object: PlannedObject, values: Row): Fault[] =>
  problemsOf(object, object.type.fields, (field) =>
    values[field.name] === undefined ? undefined : storageProblem(field, values[field.name]),
  );

const requiredOf = memoize(({ fields }: Type): Field[] => fields.filter(isRequired));

export const missingFields = (object: PlannedObject, has: (field: Field) => boolean): Fault[] =>
  problemsOf(object, requiredOf(object.type), (field) => (has(field) ? undefined : "is required"));

function removalFaults(objects: readonly PlannedObject[], object: PlannedObject): Fault[] {
  const { type, path, intent, stored, links, parent } = object;
  const keyword = `$${intent}`;
  if (!stored) return [fault("invalid", path, `${keyword} needs the id of the ${type.name}`)];
  if (links.length > 0) return [fault("invalid", links[0].path, `An object with ${keyword} cannot have children`)];
  if (object.changed.length > 0) return [fault("invalid", path, `An object with ${keyword} cannot also be changed`)];
  if (!parent || parent.relation.junction)
    return intent === "delete" && parent && !object.linked ? [notItsChild(object)] : [];

  const { kind, own, their } = parent.relation;
  const above = objects[parent.index].stored;
  const unlinked =
    kind === "belongsTo" ? !above || valuesOf(own, above).includes(null) : valuesOf(their, stored).includes(null);
  if (!object.linked) return intent === "unlink" && unlinked ? [] : [notItsChild(object)];
  const stuck = intent === "unlink" && kind !== "belongsTo" && clearable(type, their).length === 0;
  return stuck
    ? [fault("invalid", at(path, keyword), `A ${type.name} cannot exist without its parent: use $delete`)]
    : [];
}

const notItsChild = ({ type, path }: PlannedObject): Fault =>
  fault("conflict", path, `This ${type.name} does not belong to this parent`);

function faultsOf({ objects, seeding, rights }: Saving<PlannedObject>, object: PlannedObject): Fault[] {
  const { type, path, intent, action, values, sent, foreignKeys, identity, changed } = object;
  if (object.lookup === "missing") return [fault("not_found", path, `There is no such ${type.name}`)];
  if (type.readOnly && action !== "keep") return [fault("invalid", path, `${type.name} is read-only`)];
  if (intent !== "save") return removalFaults(objects, object);

  const has = (field: Field): boolean =>
    values[field.name] !== undefined || sent.has(field) || isSetByRelation(object, field);
  const unmatched =
    identity === type.key
      ? []
      : identity.filter((field) => !(has(field) || rights.defaults(type).has(field)) || values[field.name] === null);
  // A child that belongs to another parent is a conflict, which is found when it is written.
  const own = changed.filter(
    (field) =>
      sent.has(field) || action !== "update" || foreignKeys.some((each) => each.field === field && each.path !== path),
  );
  return [
    ...classFaults(objects, object),
    ...unmatched.map((field) => invalid(object, field, "needs a value, because $match names it")),
    ...problemsOf(object, own, (field) => writeProblem(object, field, seeding)),
    ...columnFaults(
      object,
      action === "create" ? values : Object.fromEntries(changed.map(({ name }) => [name, values[name]])),
    ),
    // A listener may still fill a field in, so with one this is checked just before the write.
    ...(action === "create" && !type.entity?.writeHooks ? missingFields(object, has) : []),
  ];
}

/** Checks the column definitions and class-validator's decorators, and refuses every fault found so far. */
export async function validate(state: Saving<PlannedObject>): Promise<Saving<PlannedObject>> {
  // One fault for each path is enough: the first is the most basic.
  const faults = new Map<string, Fault>();
  const note = (found: readonly Fault[]): void =>
    found.forEach((each) => faults.has(each.path) || faults.set(each.path, each));
  note(state.faults);
  const pace = createPace();
  for (const object of state.objects) {
    await pace();
    if (faults.size >= mostFaults) break;
    note(faultsOf(state, object));
    const { validators, customValidators } = object.type.entity ?? {};
    // What a listener derived, such as a hash, need not pass the checks that were made for its input.
    if (state.undoing && object.type.entity?.writeHooks) continue;
    if (!validators || (object.action !== "create" && object.action !== "update")) continue;
    // Joining the transaction slows every promise in the process, so it is done only for code that may need it.
    const run = (): Promise<Fault[]> => runValidators(state, object);
    note(await (customValidators ? state.transaction.within(run) : run()));
  }
  if (faults.size === 0) note(await roundingFaults(state));
  refuseAny([...faults.values()]);
  return state;
}
