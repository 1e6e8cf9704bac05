import type { Field, Type } from "../model/model";
import { type Rights, unrestricted } from "./request";
import {
  all,
  always,
  any,
  type Condition,
  type Item,
  never,
  not,
  type SeenField,
  type Selection,
  type SortKey,
} from "./tree";

/** The rows of a type that the caller may read. */
export const readable = (rights: Rights, type: Type): Condition => rights.rows(type, "read") ?? never;

function seen(rights: Rights, type: Type, field: Field): SeenField {
  const mask = rights.member(type, field, "read") ?? never;
  return mask === always ? field : { ...field, nullable: true, mask };
}

/** A caller's condition, made blind to the rows and values that they may not read. */
export function restrictWhere(rights: Rights, type: Type, where: Condition): Condition {
  const restrict = (part: Condition): Condition => restrictWhere(rights, type, part);
  switch (where.kind) {
    case "all":
      return all(where.parts.map(restrict));
    case "any":
      return any(where.parts.map(restrict));
    case "not":
      return not(restrict(where.part));
    case "related":
      return { ...where, where: restrictRows(rights, where.relation.target, where.where) };
    case "changed":
    case "latest":
      return where;
    default:
      return { ...where, field: seen(rights, type, where.field) };
  }
}

export const restrictRows = (rights: Rights, type: Type, where: Condition): Condition =>
  all([readable(rights, type), restrictWhere(rights, type, where)]);

export function restrictItem(rights: Rights, type: Type, item: Item): Item {
  switch (item.kind) {
    case "field":
      return { ...item, field: seen(rights, type, item.field) };
    case "embedded":
      return { ...item, items: item.items.map((each) => restrictItem(rights, type, each)) };
    case "relation":
      return { ...item, selection: restrictSelection(rights, item.selection) };
    case "count":
      return { ...item, where: restrictRows(rights, item.relation.target, item.where) };
  }
}

const restrictKey = (rights: Rights, type: Type, { via, field, descending }: SortKey): SortKey => ({
  via: via.map(({ relation }) => ({ relation, where: readable(rights, relation.target) })),
  field: seen(rights, via.at(-1)?.relation.target ?? type, field),
  descending,
});

export function restrictSelection(rights: Rights, selection: Selection): Selection {
  if (rights === unrestricted) return selection;
  const { type, items, where, order } = selection;
  return {
    ...selection,
    items: items.map((item) => restrictItem(rights, type, item)),
    where: restrictRows(rights, type, where),
    order: order.map((key) => restrictKey(rights, type, key)),
  };
}

/** Rights over the past: a row must be readable both as it was and as it is, or last was. */
export function overThePast(rights: Rights): Rights {
  if (rights === unrestricted) return rights;
  const thenAndNow = (type: Type, where: Condition | undefined): Condition | undefined =>
    where === undefined || where === always ? where : all([where, { kind: "latest", type, where }]);
  return {
    deny: rights.deny,
    rows: (type, action) => thenAndNow(type, rights.rows(type, action)),
    member: (type, member, action) => thenAndNow(type, rights.member(type, member, action)),
  };
}
