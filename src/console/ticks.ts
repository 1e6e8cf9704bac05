// The columns of the table, and the `find` that fetches them.
import type { MembersSchema, RelationSchema, Schema, TypeSchema } from "../model/schema";
import { type Json, own } from "./json";
import { findName } from "./names";
import { canFollow, typeNamed } from "./types";

/** What is ticked, by name. A relation is `true` to show its records by name, or else holds the ticks of a table. */
export interface Ticks {
  readonly [name: string]: true | Ticks;
}

/** So that a relation with very many rows cannot flood the page. */
export const mostChildren = 20;
export const mostNames = 3;

export const tickable = ({ fields, embedded }: MembersSchema): string[] =>
  [...fields.filter(({ readable }) => readable), ...embedded].map(({ name }) => name);

const ticked = (names: readonly string[]): Ticks => Object.fromEntries(names.map((name) => [name, true]));

const isLink = (schema: Schema, relation: RelationSchema): boolean =>
  (relation.kind === "belongsTo" || relation.kind === "manyToMany") && canFollow(schema, relation);

export const defaultTicks = (schema: Schema, type: TypeSchema): Ticks =>
  ticked([...tickable(type), ...type.relations.filter((each) => isLink(schema, each)).map(({ name }) => name)]);

/** A table of children starts with its fields ticked, but for the link to their parent. */
const tableOf = (schema: Schema, { target, many, foreignKey }: RelationSchema): Ticks =>
  ticked(tickable(typeNamed(schema, target)).filter((name) => !(many && foreignKey.includes(name))));

/** Ticks or unticks the member at a path. With `reshape`, it turns a relation from names to a table or back. */
export function toggle(
  schema: Schema,
  type: TypeSchema,
  ticks: Ticks,
  [name, ...rest]: readonly string[],
  reshape = false,
): Ticks {
  const relation = type.relations.find((each) => each.name === name);
  const inner = own(ticks, name);
  if (relation && rest.length > 0)
    return { ...ticks, [name]: toggle(schema, typeNamed(schema, relation.target), inner as Ticks, rest, reshape) };
  if (relation && reshape) return { ...ticks, [name]: inner === true ? tableOf(schema, relation) : true };
  if (inner) return Object.fromEntries(Object.entries(ticks).filter(([key]) => key !== name));
  return { ...ticks, [name]: !relation || isLink(schema, relation) || tableOf(schema, relation) };
}

export function findOf(schema: Schema, type: TypeSchema, ticks: Ticks, past: boolean): unknown[] {
  const relations = type.relations.flatMap((relation): Json | Json[] => {
    const { name, many } = relation;
    const target = typeNamed(schema, relation.target);
    const inner = own(ticks, name);
    if (!inner || (inner === true && !canFollow(schema, relation, past))) return [];
    const find = inner === true ? findName(target) : findOf(schema, target, inner, past);
    // One name more than is shown tells whether there are others.
    return { [name]: many ? { find, limit: inner === true ? mostNames + 1 : mostChildren } : find };
  });
  const fields = tickable(type).filter((name) => own(ticks, name));
  // A virtual column has no past. Its name would be refused, but `*` leaves it out.
  return [...(past && fields.length === tickable(type).length ? ["*"] : fields), ...relations];
}
