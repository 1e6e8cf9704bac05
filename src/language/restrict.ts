import type { Type } from "../model/model";
import { type Rights, unrestricted } from "./request";
import {
  all,
  always,
  any,
  type Condition,
  type Derived,
  type Item,
  never,
  not,
  type SeenField,
  type Selection,
  type SortKey,
  type Step,
} from "./tree";

/** The rows of a type that the caller may read. */
export const readable = (rights: Rights, type: Type): Condition => rights.rows(type, "read") ?? never;

const restrictSteps = (rights: Rights, via: readonly Step[]): Step[] =>
  via.map(({ relation, where }) => ({ relation, where: restrictRows(rights, relation.target, where) }));

const endOf = (type: Type, via: readonly Step[]): Type => via.at(-1)?.relation.target ?? type;

/** A derived value is made only of the rows and values that the caller may read. */
function restrictDerived(rights: Rights, type: Type, derived: Derived): Derived {
  switch (derived.kind) {
    case "json":
    case "period":
    case "excerpt":
    case "size":
      return { ...derived, of: seen(rights, type, derived.of) };
    case "across":
      return {
        ...derived,
        via: restrictSteps(rights, derived.via),
        of: seen(rights, endOf(type, derived.via), derived.of),
      };
    case "measure": {
      const { via, of, where } = derived;
      return {
        ...derived,
        via: restrictSteps(rights, via),
        of: of && seen(rights, endOf(type, via), of),
        where: restrictWhere(rights, type, where),
      };
    }
    case "column":
    case "searched":
      return derived;
  }
}

function seen(rights: Rights, type: Type, field: SeenField): SeenField {
  if (field.derived) return { ...field, derived: restrictDerived(rights, type, field.derived) };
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
    case "reaches": {
      const { target } = where.relation;
      return {
        ...where,
        where: restrictWhere(rights, target, where.where),
        through: restrictRows(rights, target, where.through),
      };
    }
    case "fields":
      return { ...where, field: seen(rights, type, where.field), other: seen(rights, type, where.other) };
    case "fullText":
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
  }
}

const restrictKey = (rights: Rights, type: Type, key: SortKey): SortKey => ({
  ...key,
  via: restrictSteps(rights, key.via),
  field: seen(rights, endOf(type, key.via), key.field),
});

export function restrictSelection(rights: Rights, selection: Selection): Selection {
  if (rights === unrestricted) return selection;
  const { type, items, where, grouping, order } = selection;
  const allSeen = (fields: readonly SeenField[]): SeenField[] => fields.map((field) => seen(rights, type, field));
  return {
    ...selection,
    items: items.map((item) => restrictItem(rights, type, item)),
    where: restrictRows(rights, type, where),
    grouping: grouping && { ...grouping, keys: allSeen(grouping.keys), measures: allSeen(grouping.measures) },
    order: order.map((key) => restrictKey(rights, type, key)),
  };
}

/** Rights over the past: a row must be readable both as it was and as it is, or last was. */
export function overThePast(rights: Rights): Rights {
  if (rights === unrestricted) return rights;
  const thenAndNow = (type: Type, where: Condition | undefined): Condition | undefined =>
    where === undefined || where === always ? where : all([where, { kind: "latest", type, where }]);
  return {
    ...rights,
    rows: (type, action) => thenAndNow(type, rights.rows(type, action)),
    member: (type, member, action) => thenAndNow(type, rights.member(type, member, action)),
  };
}
