import { groupBy } from "../../collections/lists";
import type { Transaction } from "../../database/database";
import type { Field } from "../../model/model";
import { copyRow, type Row, valuesOf } from "../../model/row";
import { extend } from "../../pipeline/pipe";
import { authorizeResult } from "../authorize";
import { inWaves, type PlannedObject, type SavedObject, type Saving } from "../graph/objects";
import { refuseIgnored, startWriting, withForeignKeys, withSavedRows, type Writing } from "../rows/progress";
import { fieldsGiven, insertRows, inStatements } from "../rows/statements";
import { answerFrom, readReplies } from "../transformToJson";
import type { Plan } from "./planShared";

export interface SharedResult {
  readonly answers: readonly string[];
  /** For each statement, the position of the save that each of its rows belongs to. */
  readonly owners: readonly (readonly number[])[];
}

interface NewRow {
  /** The position of its save. */
  readonly owner: number;
  readonly object: PlannedObject;
  readonly values: Row;
  readonly fields: readonly Field[];
}

function newRow(writing: Writing, owner: number, object: PlannedObject): NewRow {
  const values = withForeignKeys(writing, object);
  return { owner, object, values, fields: fieldsGiven(object.type, values) };
}

async function insert(writings: readonly Writing[], rows: readonly NewRow[]): Promise<void> {
  const [{ object: first, fields }] = rows;
  const stored = await insertRows(
    writings[0],
    first.type,
    fields,
    rows.map(({ values }) => valuesOf(fields, values)),
  );
  if (stored.length < rows.length) refuseIgnored(writings[0], first.path, first.type.name);
  rows.forEach(
    ({ owner, object, values }, index) => (writings[owner].rows[object.index] = copyRow(values, stored[index])),
  );
}

/** Inserts the first wave of every save in one round trip, then the second, and so on. */
async function insertAll(writings: readonly Writing[]): Promise<SharedResult["owners"]> {
  const waves = writings.map(({ objects }) => inWaves(objects));
  const owners: number[][] = [];
  for (let level = 0; waves.some(({ length }) => level < length); level++) {
    const wave = waves.flatMap(
      (each, owner) => each[level]?.map((object) => newRow(writings[owner], owner, object)) ?? [],
    );
    const statements = groupBy(wave, ({ object }) => object.type).flatMap((rows) => inStatements(writings[0], rows));
    await Promise.all(statements.map((rows) => insert(writings, rows)));
    owners.push(...statements.map((rows) => rows.map(({ owner }) => owner)));
  }
  return owners;
}

/** Saves of one type by callers with the same rights are read back together. */
async function answersOf(saves: readonly Saving<SavedObject>[]): Promise<string[]> {
  const groups = groupBy(saves, ({ rights }) => rights).flatMap((group) => groupBy(group, ({ type }) => type));
  const found = await Promise.all(
    groups.map((group) =>
      readReplies(
        group[0],
        group.flatMap(({ objects }) => objects),
      ),
    ),
  );
  const replies = new Map(found.flatMap((each) => [...each]));
  return saves.map((save) => answerFrom(save, replies));
}

/** The rest of the steps, for several saves in one transaction. Whatever fails here says nothing of which is at fault. */
export async function writeShared(transaction: Transaction, plans: readonly Plan[]): Promise<SharedResult> {
  const writings = plans.map((plan) => startWriting(extend(plan, { transaction, together: true })));
  const owners = await insertAll(writings);
  const saves = await Promise.all(
    writings.map((writing) => withSavedRows(writing, writing.rows).then(authorizeResult)),
  );
  return { answers: await answersOf(saves), owners };
}
