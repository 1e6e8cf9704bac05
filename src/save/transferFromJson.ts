import { randomUUID } from "node:crypto";
import { isDate } from "node:util/types";
import { hasProperty, hasTransformer, readProperty, toColumn } from "../model/entity";
import { timeFor } from "../model/fit";
import { fromForm } from "../model/forms";
import type { Field } from "../model/model";
import { isSentBack } from "../model/readings";
import { emptyRow, keyText, respell, type Row, sameValue } from "../model/row";
import { extend } from "../pipeline/pipe";
import { attempt, type Fault, fault } from "../pipeline/refusal";
import { readField } from "./entity/transformers";
import { isGuess } from "./graph/masks";
import {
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

/** What TypeORM would put in a new row itself. Column defaults are left to the database. */
function addDefaults({ state, faults }: Transfer, object: LoadedObject, values: Row, given: Map<Field, unknown>): void {
  const { entity, fields } = object.type;
  if (!entity) return;
  const fresh = entity.initialized.length > 0 ? entity.metadata.create() : undefined;
  for (const field of fields) {
    if (values[field.name] !== undefined || !field.insertable) continue;
    const initial = fresh && hasProperty(field) ? readProperty(fresh, field) : undefined;
    const made = madeValue(field, entity.metadata.discriminatorValue);
    if (made !== undefined) values[field.name] = made;
    else if (initial !== undefined && !field.generated && !isSetByRelation(object, field)) {
      values[field.name] = attempt(faults, () =>
        toColumn(field, isDate(initial) ? fromForm(field, initial) : initial, pathOf(object, field), state.limits),
      );
      if (hasTransformer(field)) given.set(field, initial);
    }
  }
}

function madeValue(field: Field, variant: unknown): unknown {
  const { generated, role, kind } = field;
  if (generated === "uuid") return randomUUID();
  if (role === "version") return kind === "bigint" ? "1" : 1;
  if (role === "discriminator") return variant;
  return (role === "createDate" || role === "updateDate") && kind === "timestamp"
    ? timeFor(field, new Date())
    : undefined;
}

function actionOf(
  { intent, lookup, first, index, stored }: LoadedObject,
  changed: readonly Field[],
): PlannedObject["action"] {
  if (lookup === "missing") return "keep";
  if (intent !== "save") return intent;
  return !stored && first === index ? "create" : changed.length > 0 ? "update" : "keep";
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
  return extend(object, { action, values, changed, given });
}

/** Converts what was sent to what will be stored, and settles what is to be done with each object. */
export function transferFromJson(state: Saving<LoadedObject>): Saving<PlannedObject> {
  const transfer: Transfer = { state, planned: new Array(state.objects.length), faults: [...state.faults] };
  for (const wave of inWaves(state.objects)) {
    for (const object of wave) transfer.planned[object.index] = plan(transfer, object);
  }
  return extend(state, { objects: transfer.planned, faults: transfer.faults });
}
