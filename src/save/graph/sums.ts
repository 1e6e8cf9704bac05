import { groupBy } from "../../collections/lists";
import { at, expectKeys, isObject } from "../../json/expect";
import { exactAt, LongNumber } from "../../json/numbers";
import { addDecimals, type Decimal, fitsDouble, formatDecimal, parseDecimal } from "../../model/decimal";
import { hasTransformer } from "../../model/entity";
import { type Field, isStructured } from "../../model/model";
import { shownAs } from "../../model/readings";
import { type Fault, fault, refuse } from "../../pipeline/refusal";
import { startingValue } from "./defaults";
import { isGuess } from "./masks";
import type { LoadedObject, SaveRequest } from "./objects";

// `{"likes":{"$add":1}}`. The row is locked by now, so the sum is made here, and is then a value like any other.

/** For a JSON field, such an object is a value. */
export const isSum = (field: Field, input: unknown): boolean =>
  isObject(input) && Object.hasOwn(input, "$add") && !isStructured(field);

function numberIn(value: unknown): Decimal | undefined {
  if (value instanceof LongNumber) return parseDecimal(value.text);
  return typeof value === "number" || typeof value === "string" ? parseDecimal(String(value)) : undefined;
}

export function readAmount(
  { type, identity }: Pick<LoadedObject, "type" | "identity">,
  field: Field,
  input: unknown,
  path: string,
): Decimal {
  const isNumber = ["integer", "bigint", "float", "decimal", "any"].includes(field.kind);
  if (!isNumber || field.role || type.key.includes(field) || identity.includes(field))
    refuse("invalid", path, `$add works on a number that is not a key or a version, and ${field.name} is none`);
  const amount = numberIn(exactAt(expectKeys(input, path, ["$add"]), "$add"));
  return amount ?? refuse("invalid", at(path, "$add"), "$add takes a number");
}

/** What the caller would have had to send. `before` is the field's value so far, if its row has one. */
export function sumFor(state: SaveRequest, object: LoadedObject, field: Field, before: unknown): unknown {
  const path = at(object.path, field.name);
  const amount = readAmount(object, field, object.sent.get(field), path);
  // Which sums are refused would tell what is stored.
  if (object.stored && isGuess(state, object, field))
    state.rights.deny(path, `add to ${field.name} without reading it`);
  const stored = before === undefined ? startingValue(state, object, field) : before;
  if (stored === undefined) refuse("invalid", path, `The default of ${field.name} is not a plain number: send a value`);
  const shown = stored !== null && hasTransformer(field) ? shownAs(field, stored) : stored;
  const start = numberIn(shown ?? 0) ?? refuse("invalid", path, `${field.name} does not hold a number`);
  const sum = addDecimals(start, amount);
  const isText = hasTransformer(field)
    ? typeof shown === "string"
    : field.kind === "decimal" || field.kind === "bigint";
  return field.kind === "float" || (!isText && fitsDouble(sum)) ? Number(formatDecimal(sum)) : formatDecimal(sum);
}

/** Each `$if` sees the row as it was found, so it cannot guard the second of two sums. */
export function repeatedSumFaults(objects: readonly LoadedObject[]): Fault[] {
  if (!objects.some(({ condition }) => condition)) return [];
  const adding = objects.filter(({ sent }) => [...sent].some(([field, input]) => isSum(field, input)));
  return groupBy(adding, ({ first }) => first)
    .filter((same) => same.length > 1 && same.some(({ condition }) => condition))
    .map(([, { type, path }]) =>
      fault("invalid", path, `This ${type.name} has $if and a second $add. Send one total, or use a batch`),
    );
}
