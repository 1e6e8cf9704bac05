import { chunks, groupBy } from "../../collections/lists";
import type { Transaction } from "../../database/database";
import { binder } from "../../database/sql";
import { Retry, Violation } from "../../database/violation";
import type { Field } from "../../model/model";
import { type Fault, fault } from "../../pipeline/refusal";
import { pathOf, type PlannedObject, type Saving } from "../graph/objects";

interface Written {
  readonly object: PlannedObject;
  readonly field: Field;
  readonly value: unknown;
}

/** Those of one field's values that its column would change. */
async function inexactAmong(transaction: Transaction, written: readonly Written[]): Promise<Written[]> {
  const [{ object, field }] = written;
  const parameters: unknown[] = [];
  const values = written.map(({ value }) => value);
  const sql = transaction.dialect.inexactValues!(field, values, binder(parameters));
  try {
    return (await transaction.rows(sql, parameters)).map(([place]) => written[Number(place) - 1]);
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    const refusal = error.about(field.name, pathOf(object, field));
    throw written.length > 1 ? new Retry(refusal) : refusal;
  }
}

/** Some types round a value, or cut it short, without an error. The database is asked which of these it would. */
export async function roundingFaults({ transaction, objects }: Saving<PlannedObject>): Promise<Fault[]> {
  if (!transaction.dialect.inexactValues) return [];
  const written = objects.flatMap((object) =>
    object.changed
      .filter(({ sqlType, name }) => sqlType?.rounding && object.values[name] != null)
      .flatMap((field) => [object.values[field.name]].flat(Infinity).map((value) => ({ object, field, value }))),
  );
  const inexact: Written[][] = [];
  for (const group of groupBy(written, ({ field }) => field))
    for (const part of chunks(group, transaction.rowByRow ? 1 : group.length))
      inexact.push(await inexactAmong(transaction, part));
  return inexact
    .flat()
    .map(({ object, field }) =>
      fault("invalid", pathOf(object, field), `${field.name} cannot be stored exactly as ${field.sqlType!.rounding}`),
    );
}
