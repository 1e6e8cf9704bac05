import type { MembersSchema, Schema, TypeSchema } from "../model/schema";

export type Json = Record<string, unknown>;

/** What is ticked, by name: `true` for a field or an embedded object, and for a relation what is ticked beyond it. */
export interface Ticks {
  readonly [name: string]: true | Ticks;
}

/** The query form. `where` is JSON as it is typed. */
export interface Builder {
  readonly ticks: Ticks;
  readonly where: string;
  readonly orderBy: string;
  readonly limit: number;
}

/** So that a relation with very many rows cannot flood the page. */
export const mostChildren = 20;

export const typeNamed = ({ types }: Schema, name: string): TypeSchema => types.find((type) => type.name === name)!;

/** Reads a key that comes from data, which may be `constructor`. */
export const own = <T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

export const isJson = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const tickable = ({ fields, embedded }: MembersSchema): string[] =>
  [...fields.filter(({ readable }) => readable), ...embedded].map(({ name }) => name);

const allFields = (type: TypeSchema, except: readonly string[] = []): Ticks =>
  Object.fromEntries(tickable(type).flatMap((name) => (except.includes(name) ? [] : [[name, true]])));

export const newBuilder = (type: TypeSchema): Builder => ({
  ticks: allFields(type),
  where: "",
  orderBy: "",
  limit: 25,
});

/** Ticks or unticks the member at a path. A relation starts with its fields ticked, but for the link to its parent. */
export function toggle(schema: Schema, type: TypeSchema, ticks: Ticks, [name, ...rest]: readonly string[]): Ticks {
  const relation = type.relations.find((each) => each.name === name);
  const target = relation && typeNamed(schema, relation.target);
  const inner = own(ticks, name);
  if (target && rest.length > 0) return { ...ticks, [name]: toggle(schema, target, inner as Ticks, rest) };
  if (inner) return Object.fromEntries(Object.entries(ticks).filter(([key]) => key !== name));
  return { ...ticks, [name]: target ? allFields(target, relation.many ? relation.foreignKey : []) : true };
}

function findOf(schema: Schema, type: TypeSchema, ticks: Ticks): unknown[] {
  const relations = type.relations.flatMap(({ name, target, many }): Json | Json[] => {
    const inner = own(ticks, name) as Ticks | undefined;
    const find = inner && findOf(schema, typeNamed(schema, target), inner);
    return find ? { [name]: many ? { find, limit: mostChildren } : find } : [];
  });
  return [...tickable(type).filter((name) => own(ticks, name)), ...relations];
}

export function parseObject(text: string, what: string): Json {
  try {
    const value: unknown = JSON.parse(text);
    if (isJson(value)) return value;
  } catch (error) {
    throw new SyntaxError(`${what} is not JSON: ${(error as Error).message}`, { cause: error });
  }
  throw new SyntaxError(`${what} must be a JSON object`);
}

/** The query that the form stands for. It throws if `where` is not JSON. */
export const queryOf = (schema: Schema, type: TypeSchema, { ticks, where, orderBy, limit }: Builder): Json => ({
  find: findOf(schema, type, ticks),
  ...(where.trim() && { where: parseObject(where, "where") }),
  ...(orderBy && { orderBy }),
  limit,
  shape: "list",
  total: true,
});
