import type { JsonView } from "../database/computing";
import type { Field, Relation } from "../model/model";
import type { ValueKind } from "../model/schema";
import { always, type Derived, type SeenField, type Step } from "./tree";

// A value that no column holds is described as a field. So it can be shown, tested, sorted and paged by as any other.

export const derivedField = (name: string, kind: ValueKind, derived: Derived, nullable = true): SeenField => ({
  is: "field",
  name,
  column: "",
  kind,
  nullable,
  insertable: false,
  updatable: false,
  derived,
});

/** A derived value that is of the same type as a field, and spelled as that is. */
export const derivedLike = (field: Field, name: string, derived: Derived): SeenField => ({
  ...field,
  ...derivedField(name, field.kind, derived),
  hidden: false,
  generated: undefined,
  expression: undefined,
});

export const stepsOver = (relations: readonly Relation[]): Step[] =>
  relations.map((relation) => ({ relation, where: always }));

/** A field across to-one relations, as a value of the row that they start from. */
export const fieldAcross = (via: readonly Relation[], of: SeenField): SeenField =>
  via.length === 0 ? of : derivedLike(of, of.name, { kind: "across", via: stepsOver(via), of });

const kindsOfViews = { json: "json", number: "decimal", text: "text", rank: "integer" } as const;

export const insideJson = (of: SeenField, keys: readonly string[], view: JsonView = "json"): SeenField =>
  derivedField([of.name, ...keys].join("."), kindsOfViews[view], { kind: "json", of, keys, view });

/** Whether a field is a place inside JSON, or a group's key that was taken from one. */
export const isInJson = ({ kind, derived }: SeenField): boolean => kind === "json" && !!derived;

/** Such a place, read in another way. */
export function jsonView(field: SeenField, view: JsonView): SeenField {
  const { derived } = field;
  return derived?.kind === "json" ? insideJson(derived.of, derived.keys, view) : insideJson(field, [], view);
}

/** A field whose values stand in a column as the caller sees them, so that an index can hold them. */
export const isBare = ({ mask, expression, derived }: SeenField): boolean => !mask && !expression && !derived;

export const isNumeric = ({ kind, array }: Field): boolean =>
  !array && (kind === "integer" || kind === "bigint" || kind === "decimal" || kind === "float");

/** The stored field that a value is read from. */
export const sourceField = (field: SeenField): SeenField =>
  field.derived && "of" in field.derived && field.derived.of ? sourceField(field.derived.of) : field;
