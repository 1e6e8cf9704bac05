import { inSlices } from "../collections/slices";
import { hasTransformer } from "../model/entity";
import type { Field } from "../model/model";
import { isSentBack } from "../model/readings";
import { emptyRow, keyText, respell, type Row, sameValue } from "../model/row";
import { extend } from "../pipeline/pipe";
import { attempt, type Fault, fault } from "../pipeline/refusal";
import { readField } from "./entity/transformers";
import { freshEntity, initialValue, madeValue, ruleDefault } from "./graph/defaults";
import { isGuess } from "./graph/masks";
import { isSum, repeatedSumFaults, sumFor } from "./graph/sums";
import {
  AsStored,
  inWaves,
  isSetByRelation,
  labelOf,
  type LoadedObject,
  pathOf,
  type PlannedObject,
  type SaveRequest,
  type Saving,
} from "./graph/objects";

interface Transfer {
  readonly state: SaveRequest;
  readonly planned: PlannedObject[];
  readonly faults: Fault[];
  /** What the objects so far will have written to each row, at the position of its first. */
  readonly written: Row[][];
}

/** Copies the foreign keys that are already known, and gives the fields that must wait for a new row. */
function copyForeignKeys({ planned, faults }: Transfer, object: LoadedObject, values: Row): Field[] {
  const waiting = new Map<Field, number>();
  for (const { field, source, from, path } of object.foreignKeys) {
    const related = from === undefined ? undefined : planned[planned[from].first];
    if (related?.lookup === "missing") continue;
    const value = related ? respell(field, related.values[source.name] ?? related.stored?.[source.name]) : null;
    const before = values[field.name];
    const agrees = waiting.has(field)
      ? waiting.get(field) === related?.index
      : before === undefined || (value !== undefined && keyText([source], [before]) === keyText([source], [value]));
    if (!agrees) {
      const where = object.sent.has(field) ? pathOf(object, field) : path;
      faults.push(fault("invalid", where, `${labelOf(object.type, field)} is given twice, and the two disagree`));
    } else if (related && value === undefined) waiting.set(field, related.index);
    else values[field.name] = value;
  }
  return [...waiting.keys()];
}

/** What the rules and TypeORM put in a new row. Column defaults are left to the database. */
function addDefaults({ state, faults }: Transfer, object: LoadedObject, values: Row, given: Map<Field, unknown>): void {
  const { type } = object;
  const fresh = freshEntity(type);
  for (const field of type.fields) {
    if (values[field.name] !== undefined || !field.insertable) continue;
    attempt(faults, () => {
      const ruled = ruleDefault(state, object, field);
      const made = ruled ? undefined : madeValue(type, field);
      const mayStart = fresh && made === undefined && !isSetByRelation(object, field);
      const reading = ruled ?? (mayStart ? initialValue(state, object, field, fresh) : undefined);
      if (reading || made !== undefined) values[field.name] = reading ? reading.value : made;
      if (reading && hasTransformer(field)) given.set(field, reading.property);
    });
  }
}

function actionOf(
  { intent, lookup, first, index, stored }: LoadedObject,
  changed: readonly Field[],
): PlannedObject["action"] {
  if (lookup === "missing") return "keep";
  if (intent !== "save") return intent;
  return !stored && first === index ? "create" : changed.length > 0 ? "update" : "keep";
}

/** The object with a value in place of each `$add`. */
function withSums({ state, faults, written }: Transfer, object: LoadedObject): LoadedObject {
  let sent: Map<Field, unknown> | undefined;
  for (const [field, input] of object.sent) {
    if (!isSum(field, input)) continue;
    const row = written[object.first]?.findLast((values) => values[field.name] !== undefined) ?? object.stored;
    const sum = attempt(faults, () => sumFor(state, object, field, row?.[field.name]));
    (sent ??= new Map(object.sent)).set(field, sum ?? new AsStored(row?.[field.name]));
  }
  return sent ? extend(object, { sent }) : object;
}

function plan(transfer: Transfer, object: LoadedObject): PlannedObject {
  const { state, planned, faults } = transfer;
  const { type, sent, stored, first, index } = object;
  const values = emptyRow();
  const given = new Map<Field, unknown>();
  const secret = (field: Field): boolean => isGuess(state, object, field);
  for (const [field, input] of sent) {
    // What an answer showed can be sent back, even if it is nothing that we would take as a new value.
    if (stored && !secret(field) && isSentBack(field, input, stored[field.name])) {
      values[field.name] = stored[field.name];
      continue;
    }
    attempt(faults, () => {
      const { property, value } = readField(object, field, state.limits);
      values[field.name] = value;
      if (field.metadata?.transformer || (field.mappedIn && field.kind === "json")) given.set(field, property);
    });
  }
  const waiting = copyForeignKeys(transfer, object, values);

  const before = stored ?? (first === index ? undefined : planned[first].values);
  const differs = (field: Field): boolean =>
    !before || secret(field) || !sameValue(values[field.name], before[field.name]);
  const changed = type.fields.filter((field) => {
    if (before && (object.identity.includes(field) || (field.role === "version" && !state.seeding))) return false;
    return values[field.name] === undefined ? waiting.includes(field) : differs(field);
  });
  const action = actionOf(object, changed);
  if (action === "create") addDefaults(transfer, object, values, given);
  (transfer.written[first] ??= []).push(values);
  return extend(object, { action, values, changed, given });
}

/** Converts what was sent to what will be stored, and settles what is to be done with each object. */
export async function transferFromJson(state: Saving<LoadedObject>): Promise<Saving<PlannedObject>> {
  const transfer: Transfer = {
    state,
    planned: new Array(state.objects.length),
    faults: [...state.faults, ...repeatedSumFaults(state.objects)],
    written: [],
  };
  for (const wave of inWaves(state.objects))
    await inSlices(wave, (object) => (transfer.planned[object.index] = plan(transfer, withSums(transfer, object))));
  return extend(state, { objects: transfer.planned, faults: transfer.faults });
}
