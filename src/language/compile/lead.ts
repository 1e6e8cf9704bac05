import { type Field, isToMany, type Type } from "../../model/model";
import { alternatives, type Condition, conjuncts } from "../tree";

// A relation filter can be run from either end: test each row of the type, or find the related rows and go back from
// them. A filter that is run the second way is the lead. That is far quicker if it matches few rows, and far slower if
// it matches most. This file says which filters may lead, from their form alone.

const fixes = (part: Condition, { column }: Field): boolean =>
  (part.kind === "in" || (part.kind === "compare" && part.comparison === "=")) &&
  part.field.column === column &&
  !part.field.mask;

/** Whether a condition names its rows by a unique key. */
export function namesRows(type: Type, where: Condition): boolean {
  const parts = conjuncts(where);
  return (
    type.uniques.some((unique) => unique.every((field) => parts.some((part) => fixes(part, field)))) ||
    parts.some((part) => part.kind === "any" && part.parts.every((each) => namesRows(type, each)))
  );
}

/** Whether a filter ends in rows that are named by a unique key, so that an index is sure to find where it starts. */
export function startsFromKey(filter: Condition): boolean {
  if (filter.kind === "any") return filter.parts.every(startsFromKey);
  if (filter.kind !== "related" && filter.kind !== "reaches") return false;
  return namesRows(filter.relation.target, filter.where) || conjuncts(filter.where).some(startsFromKey);
}

/** Whether a test of the type's own fields may leave few rows by itself. A choice among a few values seldom does. */
export const narrows = (part: Condition): boolean =>
  part.kind === "any"
    ? part.parts.every((each) => conjuncts(each).some(narrows))
    : (part.kind === "compare" || part.kind === "in") &&
      !part.field.derived &&
      part.field.kind !== "boolean" &&
      part.field.kind !== "enum";

/** Whether this is what `since` asks: the row has changed, or else a row that is selected through it has. */
export const isChange = (part: Condition): boolean => alternatives(part)[0]?.kind === "changed";

/** Whether this is an `$or` with a relation filter in it, and short enough for a SELECT of each alternative. */
function isChoice(part: Condition): boolean {
  const each = alternatives(part);
  return !isChange(part) && each.length <= 20 && each.flatMap(conjuncts).some(({ kind }) => kind === "related");
}

/** The parts of a condition that are worth trying as its lead, the likeliest first. */
export function possibleLeads(type: Type, where: Condition): Condition[] {
  const parts = conjuncts(where);
  const filters = parts.filter((part) => part.kind === "related" || (type.key.length > 0 && isChoice(part)));
  if (filters.length === 0 || namesRows(type, where)) return [];
  const others = parts.some(narrows) ? [] : filters.filter((filter) => !startsFromKey(filter));
  return [...filters.filter(startsFromKey), ...others];
}

/** Whether a filter goes on to many rows that no key names. Going back from those repeats rows, and each step multiplies them. */
const fansOut = (where: Condition): boolean =>
  where.kind === "related"
    ? (isToMany(where.relation) && !namesRows(where.relation.target, where.where)) || fansOut(where.where)
    : (where.kind === "all" || where.kind === "any") && where.parts.some(fansOut);

/** The lead when nothing has been counted: a filter that starts from a key, where there is no other way in. */
export function likelyLead(type: Type, where: Condition): Condition | undefined {
  if (conjuncts(where).some(narrows)) return undefined;
  // A repeat in the last step back has nothing after it to multiply.
  const multiplies = (filter: Condition): boolean => fansOut(filter.kind === "related" ? filter.where : filter);
  return possibleLeads(type, where).find((filter) => startsFromKey(filter) && !multiplies(filter));
}
