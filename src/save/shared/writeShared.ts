import { groupBy } from "../../collections/lists";
import type { Transaction } from "../../database/database";
import type { Inserted } from "../../database/history";
import type { Field } from "../../model/model";
import { copyRow, type Row, valuesOf } from "../../model/row";
import { extend } from "../../pipeline/pipe";
import { authorizeResult } from "../authorize";
import { inWaves, type PlannedObject } from "../graph/objects";
import { refuseIgnored, startWriting, withForeignKeys, withSavedRows, type Writing } from "../rows/progress";
import { referencesHold } from "../rows/references";
import { fieldsGiven, insertRows, inStatements } from "../rows/statements";
import { answerFrom, readReplies } from "../transformToJson";
import type { Plan } from "./planShared";

// The rest of the steps, for several saves in one transaction. Whatever fails here says nothing of which is at fault.

/** Gives nothing for a save with a foreign key that points at no row, or at none yet. */
export async function joinTransaction(transaction: Transaction, plan: Plan): Promise<Writing | undefined> {
  const writing = startWriting(extend(plan, { transaction, together: true }));
  return (await referencesHold(writing)) ? writing : undefined;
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
export async function insertAll(writings: readonly Writing[]): Promise<Inserted[]> {
  const waves = writings.map(({ objects }) => inWaves(objects));
  const inserted: Inserted[] = [];
  for (let level = 0; waves.some(({ length }) => level < length); level++) {
    const wave = waves.flatMap(
      (each, owner) => each[level]?.map((object) => newRow(writings[owner], owner, object)) ?? [],
    );
    const statements = groupBy(wave, ({ object }) => object.type).flatMap((rows) => inStatements(writings[0], rows));
    // History goes by their order. With no trips to save, one may first have to look up how a column is spelled.
    if (writings[0].transaction.rowByRow) for (const rows of statements) await insert(writings, rows);
    else await Promise.all(statements.map((rows) => insert(writings, rows)));
    for (const rows of statements)
      inserted.push({ table: rows[0].object.type.table, owners: rows.map(({ owner }) => owner) });
  }
  return inserted;
}

/** Saves of one type by callers with the same rights are read back together. */
export async function answerAll(writings: readonly Writing[]): Promise<string[]> {
  const saves = await Promise.all(
    writings.map((writing) => withSavedRows(writing, writing.rows).then(authorizeResult)),
  );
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
