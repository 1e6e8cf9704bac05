// The search box and the filters, as conditions.
import type { Schema, TypeSchema } from "../model/schema";
import { type Input, inputsOf, parseValue } from "./inputs";
import { type Json, parseObject } from "./json";
import { nameFields } from "./names";
import {
  canFollow,
  fieldsOf,
  holdsJson,
  isNumeric,
  isText,
  isTime,
  keyFields,
  keyOf,
  linksOf,
  typeNamed,
} from "./types";

export const operators = {
  contains: "contains",
  eq: "is",
  ne: "is not",
  startsWith: "starts with",
  gte: "is at least",
  lte: "is at most",
  gt: "is more than",
  lt: "is less than",
  has: "has",
  null: "is null",
  notNull: "is not null",
};

export type Operator = keyof typeof operators;

export interface Filter {
  readonly name: string;
  readonly operator: Operator;
  /** As its input holds it. Until there is some, the filter does nothing. */
  readonly text: string;
}

export const needsValue = (operator: Operator): boolean => operator !== "null" && operator !== "notNull";

export function operatorsFor({ field, link }: Input): Operator[] {
  const nulls: Operator[] = field.nullable ? ["null", "notNull"] : [];
  if (link) return link.many ? ["has"] : ["eq", "ne", ...nulls];
  if (field.array || field.type === "list") return ["has", ...nulls];
  if (holdsJson(field) || field.type === "binary") return nulls;
  if (isText(field) && !field.choices) return ["contains", "eq", "ne", "startsWith", ...nulls];
  if (isTime(field)) return ["gte", "lte", "gt", "lt", "eq", "ne", ...nulls];
  return isNumeric(field) ? ["eq", "ne", "gte", "lte", "gt", "lt", ...nulls] : ["eq", "ne", ...nulls];
}

/** What can be filtered by. */
export function filterInputs(schema: Schema, type: TypeSchema): Input[] {
  const many = type.relations
    .filter((link) => link.kind === "manyToMany" && canFollow(schema, link))
    .map((link): Input => {
      const [{ field }] = keyFields(typeNamed(schema, link.target));
      return { name: link.name, label: link.name, path: [link.name], field, link, picked: true };
    });
  return [...inputsOf(schema, type), ...many].filter(
    (input) => input.field.readable && (input.picked || !input.link) && operatorsFor(input).length > 0,
  );
}

/** The input for the value of a filter. An array is asked about one item. */
export const operandOf = ({ field, ...input }: Input): Input => ({
  ...input,
  field: { ...field, array: false, type: field.type === "list" ? "text" : field.type },
});

export function conditionOf(schema: Schema, type: TypeSchema, { name, operator, text }: Filter): Json[] {
  const input = filterInputs(schema, type).find((each) => each.name === name);
  if (!input) throw new SyntaxError(`${type.name} cannot be filtered by ${name}`);
  if (!needsValue(operator)) return [operator === "null" ? { [name]: null } : { $not: { [name]: null } }];
  if (text === "") return [];
  if (!input.link) return [{ [name]: { [operator]: parseValue(operandOf(input).field, text) } }];
  const key = keyOf(typeNamed(schema, input.link.target), parseObject(text, name));
  return [
    input.link.many ? { [name]: { some: key } } : operator === "ne" ? { $not: { [name]: key } } : { [name]: key },
  ];
}

/** The index holds only the present. */
export const usesIndex = (type: TypeSchema, text: string, past: boolean): boolean =>
  !!type.search && !past && text.trim() !== "";

const keyPatterns: Partial<Record<string, RegExp>> = {
  integer: /^\d{1,9}$/,
  bigint: /^\d{1,18}$/,
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
};

/** Without an index, each word must be in a text field or in the name of a linked record, or be the key. */
export function searchFor(schema: Schema, type: TypeSchema, text: string, past: boolean): Json[] {
  // The last word may not be finished yet.
  if (usesIndex(type, text, past)) return [{ $search: /[\p{L}\p{N}]$/u.test(text) ? `${text}*` : text }];
  const paths = [
    ...fieldsOf(type).flatMap(({ name, field }) => (isText(field) ? name : [])),
    ...linksOf(schema, type, past).flatMap(({ name, target }) =>
      nameFields(typeNamed(schema, target)).map((field) => `${name}.${field}`),
    ),
  ];
  return (text.match(/\S+/g) ?? []).map((word) => {
    const keys = keyFields(type).filter(({ field }) => field.readable && keyPatterns[field.type]?.test(word));
    const $or = [
      ...paths.map((path) => ({ [path]: { contains: word } })),
      ...keys.map(({ name }) => ({ [name]: word })),
    ];
    return $or.length > 0 ? { $or } : { [fieldsOf(type).find(({ field }) => field.readable)!.name]: { in: [] } };
  });
}

export const whereOf = (conditions: readonly Json[]): { where?: Json } =>
  conditions.length === 0 ? {} : { where: conditions.length === 1 ? conditions[0] : { $and: conditions } };
