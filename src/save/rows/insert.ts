import { sameItems } from "../../collections/lists";
import { createPace } from "../../collections/slices";
import { Retry, Violation } from "../../database/violation";
import type { Field } from "../../model/model";
import { copyRow, type Row, valuesOf } from "../../model/row";
import { type Fault, type Refusal, refuseAny } from "../../pipeline/refusal";
import { announce, type Announced } from "../entity/listeners";
import type { PlannedObject } from "../graph/objects";
import { placeInTree } from "../trees/keepTrees";
import { missingFields } from "../validate";
import { locateViolation, refuseIgnored, withForeignKeys, type Writing } from "./progress";
import { blameReferences, checkReferences } from "./references";
import { fieldsGiven, insertRows, inStatements } from "./statements";

interface NewRow extends Announced {
  readonly object: PlannedObject;
  /** Those that have a value. */
  readonly fields: readonly Field[];
}

/**
 * Whether to try the transaction again: to find which of several rows failed, or because another writer has created
 * the row that was looked for since it was found to be absent.
 */
function worthRetrying({ transaction }: Writing, error: Violation, rows: readonly NewRow[]): boolean {
  const { type, identity, lookup } = rows[0].object;
  const raced =
    error.kind === "unique" &&
    lookup === "absent" &&
    (!transaction.rowByRow || sameItems(error.among(type.fields), identity));
  return raced || rows.length > 1;
}

async function insertTogether(writing: Writing, rows: readonly NewRow[], dangling: readonly Fault[]): Promise<void> {
  const [{ object: first, fields }] = rows;
  const { type } = first;
  let stored: Row[];
  try {
    stored = await insertRows(
      writing,
      type,
      fields,
      rows.map(({ values }) => valuesOf(fields, values)),
    );
  } catch (error) {
    blameReferences(error, dangling);
    const refusal = locateViolation(error, first);
    throw error instanceof Violation && worthRetrying(writing, error, rows) ? new Retry(refusal as Refusal) : refusal;
  }
  if (stored.length < rows.length) refuseIgnored(writing, first.path, type.name);
  rows.forEach(({ object, values }, index) => (writing.rows[object.index] = copyRow(values, stored[index])));
}

/**
 * The fields that only some of these objects have, and that the others may as well set to null. Then they can all share
 * a statement. Only the catalog is sure to know a column's default: an entity need not declare it.
 */
function paddedFields({ together, unwatched }: Writing, objects: readonly PlannedObject[]): Field[] {
  const { entity, fields, key } = objects[0].type;
  if (!together || !unwatched || entity) return [];
  return fields
    .filter((field) => field.nullable && !field.hasDefault && !field.generated && !key.includes(field))
    .filter(({ name }) => objects.some(({ values }) => values[name] !== undefined));
}

/** Inserts objects of one type, in order. */
export async function create(writing: Writing, objects: readonly PlannedObject[]): Promise<void> {
  const { type } = objects[0];
  const rows: NewRow[] = [];
  const padded = paddedFields(writing, objects);
  const pace = createPace();
  for (const object of objects) {
    await pace();
    const sent = withForeignKeys(writing, object);
    for (const { name } of padded) sent[name] ??= null;
    const { values, done }: Announced = type.entity?.writeHooks
      ? await announce(writing, object, "Insert", undefined, sent)
      : { values: sent };
    if (done) refuseAny(missingFields(object, ({ name }) => values[name] !== undefined));
    rows.push({ object, values, done, fields: fieldsGiven(type, values) });
  }
  const dangling = await checkReferences(
    writing,
    rows.map(({ object, values }) => [object, values]),
  );

  const { transaction, seeding, undoing } = writing;
  const statements = inStatements(writing, rows);
  for (const [index, some] of statements.entries()) {
    await insertTogether(writing, some, dangling);
    // A later row that takes its key from a sequence must get one past those that a seed file gave.
    for (const field of seeding && !undoing ? some[0].fields : []) {
      if (field.generated === "database" && !statements[index + 1]?.[0].fields.includes(field))
        await transaction.dialect.advance(transaction, type.table, field);
    }
  }
  for (const { object } of type.tree ? rows : []) await placeInTree(writing, object, writing.rows[object.index]!);
  for (const { object, done } of rows) if (done) await done(writing.rows[object.index]!);
}
