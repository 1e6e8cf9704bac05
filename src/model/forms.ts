import { isDate } from "node:util/types";
import { memoize } from "../collections/lists";
import { fitsDouble, formatDecimal, parseDecimal, roundDecimal } from "./decimal";
import { ownerOf, validatorsOf } from "./decorators";
import { timeFor } from "./fit";
import type { Field } from "./model";

/*
 * Decimals, bigints and dates travel as text, and an entity's own code may expect them in any of several forms.
 * A form is named by its class: Number, BigInt, String or Date.
 */

const formsByValidator: readonly [unknown, RegExp][] = [
  [Number, /^(isNumber|isInt|min|max|isPositive|isNegative|isDivisibleBy)$/],
  [String, /^(isString|isDecimal|isNumberString|isCurrency|isDateString|isIso8601|isRFC3339|matches)$/],
  [Date, /^(isDate|minDate|maxDate)$/],
];

const hasForms = ({ kind, array, metadata }: Field): boolean =>
  (kind === "decimal" || kind === "bigint" || kind === "date" || kind === "timestamp") &&
  !array &&
  !metadata!.transformer;

/** The property's type in TypeScript. For a union it is just Object. */
export const declaredForm = memoize(
  (field: Field): unknown =>
    typeof ownerOf(field) === "function" &&
    Reflect.getMetadata("design:type", ownerOf(field).prototype, field.metadata!.propertyName),
);

export const validatorNames = (field: Field): string[] =>
  validatorsOf(ownerOf(field)).flatMap(({ propertyName, name = "" }) =>
    propertyName === field.metadata!.propertyName ? name : [],
  );

/** The form that the field's validators check, if they need one. */
export function formOfValidators(field: Field): unknown {
  const names = validatorNames(field);
  return formsByValidator.find(([, pattern]) => names.some((name) => pattern.test(name)))?.[0];
}

export const validatedForm = memoize((field: Field): unknown =>
  hasForms(field) ? formOfValidators(field) : undefined,
);

/** A stored value in a form, or `undefined` if that form cannot hold it exactly. */
export function inForm(field: Field, value: unknown, form: unknown): unknown {
  if (typeof value !== "string") return undefined;
  if (form === String) return value;
  if (field.kind === "date" || field.kind === "timestamp") return form === Date ? new Date(value) : undefined;
  const digits = parseDecimal(value);
  if (form === BigInt) return digits?.fraction === "" ? BigInt(formatDecimal(digits)) : undefined;
  return form === Number && digits && fitsDouble(digits) ? Number(value) : undefined;
}

/** A stored value as listeners expect it, if the entity tells how that is. */
export const asDeclared = (field: Field, value: unknown): unknown =>
  hasForms(field)
    ? (inForm(field, value, declaredForm(field)) ?? inForm(field, value, validatedForm(field)))
    : undefined;

/** What the entity's own code has left in a property, as its column spells it. Its arithmetic is rounded to the scale. */
export function fromForm(field: Field, property: unknown): unknown {
  if (!hasForms(field)) return property;
  if (isDate(property) && field.kind === "date") return property.toJSON()?.slice(0, 10);
  if (isDate(property) && field.kind === "timestamp") return timeFor(field, property);
  const digits = ["number", "bigint"].includes(typeof property) && parseDecimal(String(property));
  if (!digits || field.kind === "date" || field.kind === "timestamp") return property;
  return formatDecimal(roundDecimal(digits, field.scale ?? Infinity), field.scale);
}
