import type { Condition, Item, SeenField, Selection } from "../../language/tree";
import { pointsBack } from "../../model/model";

// Whether a rule or an answer can read only a save's own rows. Where that is hard to tell, the answer is no.

const isOwnValue = ({ derived, expression, mask }: SeenField): boolean =>
  !derived && !expression && (!mask || isOfOwnRow(mask));

export function isOfOwnRow(where: Condition): boolean {
  if ("parts" in where) return where.parts.every(isOfOwnRow);
  if (where.kind === "not") return isOfOwnRow(where.part);
  return "field" in where && isOwnValue(where.field) && (where.kind !== "fields" || isOwnValue(where.other));
}

/** A new row's children can only be those that were saved with it. */
function isOwnItem(item: Item): boolean {
  if (item.kind === "field") return isOwnValue(item.field);
  if (item.kind === "embedded") return item.items.every(isOwnItem);
  const { relation, selection } = item;
  const isByKey = relation.own.some(({ generated }) => generated);
  return pointsBack(relation) && isByKey && !relation.target.entity?.loadHooks && showsOwnRows(selection);
}

export const showsOwnRows = ({ items, where, order, grouping }: Selection): boolean =>
  !grouping &&
  items.every(isOwnItem) &&
  isOfOwnRow(where) &&
  order.every(({ via, field }) => via.length === 0 && isOwnValue(field));
