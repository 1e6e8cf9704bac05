import type { Comparison } from "../../database/dialect";
import { isObject } from "../../json/expect";
import { isStructured } from "../../model/model";
import { unitOf } from "../../model/readings";
import { refuse } from "../../pipeline/refusal";
import { fieldAcross, isInJson, isNumeric, jsonView } from "../derived";
import { all, any, type Condition, not, type SeenField } from "../tree";
import type { Parser, Place } from "./parser";
import { parseValuePath } from "./path";

// `{"lt":{"$field":"minStock"}}`

const comparisons = new Map<string, Comparison>([
  ["eq", "="],
  ["ne", "="],
  ["gt", ">"],
  ["gte", ">="],
  ["lt", "<"],
  ["lte", "<="],
]);

/** For a whole JSON field, such an object is a value like any other. */
export const namesField = (field: SeenField, operator: string, operand: unknown): operand is { $field: unknown } =>
  isObject(operand) &&
  Object.keys(operand).join() === "$field" &&
  comparisons.has(operator) &&
  (!isStructured(field) || isInJson(field));

/** Fields of one family can be compared. */
function familyOf(field: SeenField): string {
  const { kind, choices, sqlType } = field;
  if (isStructured(field)) return "";
  if (isNumeric(field)) return `number in units of ${unitOf(field) ?? field.name}`;
  if (kind === "enum") return `enum ${choices}`;
  if (kind === "other") return `other ${sqlType?.name}`;
  return kind === "date" ? "timestamp" : kind;
}

/** A place in JSON is compared only where it holds the other side's kind of value. */
function sidesOf(a: SeenField, b: SeenField): [SeenField, SeenField][] {
  if (!isInJson(a) && !isInJson(b)) {
    const twins = a.kind === b.kind && !!a.metadata?.transformer && a.metadata.transformer === b.metadata?.transformer;
    const alike = familyOf(a) === familyOf(b) || twins || a.kind === "any" || b.kind === "any";
    return alike && familyOf(a) && familyOf(b) ? [[a, b]] : [];
  }
  return (["number", "text"] as const).flatMap((view) =>
    sidesOf(isInJson(a) ? jsonView(a, view) : a, isInJson(b) ? jsonView(b, view) : b),
  );
}

export function compareFields(
  parser: Parser,
  place: Place,
  field: SeenField,
  operator: string,
  input: unknown,
): Condition {
  const row = place.ofMeasures ? place : { ...place, members: place.type.members };
  const { via, member } = parseValuePath(parser, row, input, "compare with");
  const other = fieldAcross(via, member);
  // A save's own rows must not speak for it, and only a `where` across a relation is guarded against that.
  if (parser.trusted && [field, other].some(({ derived }) => derived?.kind === "across"))
    refuse("invalid", place.path, "In a rule, $field compares fields of one row");
  const comparison = comparisons.get(operator)!;
  const sides: [SeenField, SeenField][] =
    comparison === "=" && isInJson(field) && isInJson(other) ? [[field, other]] : sidesOf(field, other);
  if (sides.length === 0)
    refuse("invalid", place.path, `${field.name} and ${other.name} are not of one kind, or not stored in one unit`);
  if (comparison !== "=" && (field.choices || field.sqlType?.comparable === false) && field.kind !== "text")
    refuse("invalid", place.path, `${field.name} can be compared with another field only by eq and ne`);

  const holds = any(sides.map(([left, right]) => ({ kind: "fields", field: left, comparison, other: right })));
  if (comparison !== "=") return holds;
  const equal = any([holds, all([field, other].map((each) => ({ kind: "null", field: each })))]);
  return operator === "ne" ? not(equal) : equal;
}
