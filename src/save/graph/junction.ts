import { memoize } from "../../collections/lists";
import type { Key } from "../../language/lookup";
import type { Field, Relation, Type } from "../../model/model";
import { type Row, valuesOf } from "../../model/row";

/** A many-to-many relation's table as a type, so that links are read and written like any other rows. */
export const junctionType = memoize(({ name, own, their, junction }: Relation): Type => {
  const columns = [...junction!.own, ...junction!.their];
  const fields = [...own, ...their].map((field, index): Field => ({
    ...field,
    name: columns[index],
    column: columns[index],
  }));
  return {
    name,
    table: junction!.table,
    members: new Map(),
    fields,
    relations: [],
    key: fields,
    uniques: [],
    readOnly: false,
    roles: {},
  };
});

/** The fields of a junction that point at the relation's own side. */
export const ownSide = (relation: Relation): Field[] => junctionType(relation).fields.slice(0, relation.own.length);

export const linkKey = ({ own, their }: Relation, parent: Row, child: Row): Key => [
  ...valuesOf(own, parent),
  ...valuesOf(their, child),
];
