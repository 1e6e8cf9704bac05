import { randomBytes, randomUUID } from "node:crypto";
import { identifier, tableName } from "../../database/sql";
import { Retry } from "../../database/violation";
import { type Field, sameTable, type Type } from "../../model/model";
import { copyRow, valuesOf } from "../../model/row";
import { isRefusal } from "../../pipeline/refusal";
import type { PlannedObject } from "../graph/objects";
import { currentRow, type Writing } from "./progress";
import { updateRows } from "./statements";

// A database checks a unique key after each row, so rows that trade values collide on the way to a valid end.

const uniqueKeys = ({ uniques, partialKeys = [] }: Type): (readonly Field[])[] => [
  ...uniques,
  ...partialKeys.map(({ fields }) => fields),
];

/** Whether an object may give up a unique value. In a partial index, any change can take its row out. */
const freesValue = ({ type, action, changed, stored }: PlannedObject): boolean =>
  action === "update" &&
  !!stored &&
  (!!type.partialKeys?.length || type.uniques.some((key) => key.some((field) => changed.includes(field))));

/** Whether one of these objects may need a value that another gives up. */
export function mayCollide(objects: readonly PlannedObject[]): boolean {
  const writes = (type: Type): number =>
    objects.filter((each) => each.action !== "keep" && sameTable(each.type.table, type.table)).length;
  return [...new Set(objects.filter(freesValue).map(({ type }) => type))].some((type) => writes(type) > 1);
}

/** Runs a statement or several, and takes them back if they meet a conflict, which it gives. */
async function tryOut({ transaction }: Writing, work: () => Promise<unknown>): Promise<unknown> {
  await transaction.rows("SAVEPOINT colliding");
  const conflict = await work().then(
    () => undefined,
    async (error) => {
      const refusal = error instanceof Retry ? error.otherwise : error;
      if (!isRefusal(refusal) || refusal.faults[0].code !== "conflict") throw error;
      await transaction.rows("ROLLBACK TO colliding");
      return error;
    },
  );
  await transaction.rows("RELEASE colliding");
  return conflict;
}

/** A value that no other row holds, if the field has room for one. */
async function spareValue({ transaction }: Writing, type: Type, field: Field): Promise<unknown> {
  const { kind, column, length = 24 } = field;
  if (field.nullable) return null;
  if (field.array || type.relations.some((relation) => relation.kind === "belongsTo" && relation.own.includes(field)))
    return undefined;
  if (kind === "uuid") return randomUUID();
  if (kind === "text") return randomBytes(18).toString("base64url").slice(0, length);
  const day = new Date(Date.UTC(9000, 0, 1 + Math.random() * 300_000)).toISOString();
  if (kind === "date" || kind === "timestamp") return kind === "date" ? day.slice(0, 10) : day;
  if (!["integer", "bigint", "float", "decimal"].includes(kind)) return undefined;
  const [[highest]] = await transaction.rows(`SELECT max(${identifier(column)}) FROM ${tableName(type.table)}`);
  // The gap leaves room for the values that the other rows are about to take.
  const spare = Math.floor(Number(highest)) + (field.bits === 16 || kind === "decimal" ? 1 : 10_000);
  return kind === "integer" || kind === "float" ? spare : String(spare);
}

/** Moves a row out of the way until its turn comes. No listener is told, and its version stays. */
export async function park(writing: Writing, object: PlannedObject, movable: readonly Field[]): Promise<void> {
  const { type } = object;
  const spares = copyRow();
  for (const key of uniqueKeys(type)) {
    const candidates = key.filter((field) => movable.includes(field) && !type.key.includes(field));
    for (const field of candidates.sort((a, b) => Number(b.nullable) - Number(a.nullable))) {
      if (key.some(({ name }) => spares[name] !== undefined)) break;
      spares[field.name] = await spareValue(writing, type, field);
    }
  }
  const fields = type.fields.filter(({ name }) => spares[name] !== undefined);
  if (fields.length === 0) return;
  await writing.transaction.rows("SAVEPOINT parking");
  await updateRows(writing, { ...type, fields }, [valuesOf(type.key, currentRow(writing, object))], spares).catch(
    (error) => (isRefusal(error) ? writing.transaction.rows("ROLLBACK TO parking") : Promise.reject(error)),
  );
  await writing.transaction.rows("RELEASE parking");
}

/** Writes objects one by one. Those that meet a conflict wait for the others, and if that is not enough they are parked. */
export async function writeInAnyOrder(
  writing: Writing,
  objects: readonly PlannedObject[],
  write: (object: PlannedObject) => Promise<void>,
): Promise<void> {
  let waiting = objects;
  for (let round = 1; waiting.length > 0; round++) {
    const blocked: [PlannedObject, unknown][] = [];
    for (const object of waiting) {
      const [row, { length }] = [writing.rows[object.first], writing.postponed];
      const conflict = await tryOut(writing, () => write(object));
      if (!conflict) continue;
      [writing.rows[object.first], writing.postponed.length] = [row, length];
      blocked.push([object, conflict]);
    }
    if (round > 2 && blocked.length === waiting.length) throw blocked.sort(([a], [b]) => a.index - b.index)[0][1];
    // A list that moves up by one can be written from its other end.
    waiting = blocked.map(([object]) => object).reverse();
    if (round === 2) for (const object of waiting.filter(freesValue)) await park(writing, object, object.changed);
  }
}
