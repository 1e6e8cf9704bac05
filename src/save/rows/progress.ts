import { inSlices } from "../../collections/slices";
import { Retry, Violation } from "../../database/violation";
import { at } from "../../json/expect";
import type { Field, Type } from "../../model/model";
import { copyRow, respell, type Row, sameValue } from "../../model/row";
import type { Tree } from "../../model/trees";
import { extend } from "../../pipeline/pipe";
import { fault, Refusal, refuse } from "../../pipeline/refusal";
import { labelOf, pathOf, type PlannedObject, type Postponed, type SavedObject, type Saving } from "../graph/objects";

/** A save in progress. */
export interface Writing extends Saving<PlannedObject> {
  /** Each row as it is at this moment, at the position of the first object that stands for it. */
  readonly rows: (Row | undefined)[];
  /** The trees that may have gained a root, each with the object that did it. */
  readonly newRoots: Map<Tree, PlannedObject>;
  readonly postponed: Postponed[];
}

export const startWriting = (state: Saving<PlannedObject>): Writing =>
  extend(state, {
    rows: state.objects.map(({ stored }) => stored),
    newRoots: new Map(),
    postponed: state.postponed ?? [],
  });

export const withSavedRows = async (
  state: Saving<PlannedObject>,
  rows: Writing["rows"],
): Promise<Saving<SavedObject>> =>
  extend(state, { objects: await inSlices(state.objects, (object) => extend(object, { saved: rows[object.first] })) });

export function currentRow({ rows }: Writing, { type, path, first }: PlannedObject): Row {
  return rows[first] ?? refuse("conflict", path, `This ${type.name} has been deleted`);
}

/** Times that differ below the millisecond or only in spelling read as the same key, and so do SQLite's null keys. An inheriting table can repeat a key. */
export const refuseTwins = ({ name }: Type, path: string): never =>
  refuse("conflict", path, `Another ${name} has a key that reads the same, so this one cannot be written alone`);

/** Of rows that were inserted together, only another try can tell which one a trigger skipped. */
export function refuseIgnored({ together }: Writing, path: string, what: string): never {
  const refusal = new Refusal(fault("conflict", path, `The database ignored a new ${what}`));
  throw together ? new Retry(refusal) : refusal;
}

/** An object's values, with the foreign keys of rows that have been written by now. */
export function withForeignKeys(writing: Writing, { values, foreignKeys }: PlannedObject): Row {
  const row = copyRow(values);
  for (const { field, source, from } of foreignKeys) {
    row[field.name] =
      from === undefined ? null : respell(field, currentRow(writing, writing.objects[from])[source.name]);
  }
  return row;
}

function fieldsAtFault(error: Violation, { type, action, values, changed }: PlannedObject): Field[] {
  if (error.kind === "grant") {
    const grant = action === "create" ? "INSERT" : "UPDATE";
    return type.ungranted?.includes(grant) ? [] : changed.filter(({ ungranted }) => ungranted?.includes(grant));
  }
  if (error.value === undefined) return error.among(type.fields);
  // Plain text takes nearly anything, so it is the last to suspect.
  const holding = type.fields.filter(({ name }) => sameValue(values[name], error.value));
  return holding.sort((a, b) => Number(a.kind === "text") - Number(b.kind === "text")).slice(0, 1);
}

/** Says a violation of the field, or else the object, that caused it. */
export function locateViolation(error: unknown, object: PlannedObject): unknown {
  if (!(error instanceof Violation)) return error;
  const fields = fieldsAtFault(error, object);
  const names = [...new Set(fields.map((field) => labelOf(object.type, field)))];
  if (names.length === 0) return error.about(`This ${object.type.name}`, object.path);
  return error.about(
    names.join(" with "),
    fields.length === 1 ? pathOf(object, fields[0]) : at(object.path, names[names.length - 1]),
  );
}
