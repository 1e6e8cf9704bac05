import { at, expectArray, expectKeys, expectObject, unknownName } from "../json/expect";
import { hasTransformer } from "./entity";
import { everyType, type Field, leavesOf, type Model, type Type } from "./model";

/** The `search` option: for each type, the fields that `$search` looks in, the weightiest first. */
export type SearchOption = Readonly<Record<string, { readonly fields: readonly string[]; readonly language?: string }>>;

/** One entry of that option, with its names resolved. */
export interface Searched {
  readonly type: Type;
  readonly fields: readonly Field[];
  readonly language?: string;
}

/** Words that must stand next to one another. They hold only letters, digits and accents. */
export interface Term {
  readonly words: readonly string[];
  /** Its last word may go on. */
  readonly prefix: boolean;
}

/** A row matches if it has all of `wanted`, or with `any` one of them, and none of `excluded`. */
export interface Sought {
  readonly wanted: readonly Term[];
  readonly excluded: readonly Term[];
  readonly any?: boolean;
}

type Bind = (value: unknown) => string;

/**
 * A type's full-text index, as SQL about the row under an alias. A rank and a snippet are made from that row alone, so
 * they tell nothing of rows that the caller may not read, and other writes do not move a cursor.
 */
export interface SearchIndex {
  /** Its name in the database, which changes whenever its definition does. */
  readonly name: string;
  readonly fields: readonly Field[];
  readonly stemmed: boolean;
  /** With `isChild`, the row is reached from its parent, and the search should not start from the index. */
  matches(alias: string, sought: Sought, bind: Bind, isChild: boolean): string;
  rank(alias: string, terms: readonly Term[], bind: Bind): string;
  /** JSON: the parts of a field around its first match. */
  snippet(alias: string, field: Field, terms: readonly Term[], bind: Bind): string;
}

function fieldNamed(type: Type, name: unknown, path: string): Field {
  const fields = leavesOf(type.members).filter((member) => member.is === "field");
  const field = fields.find((each) => each.name === name);
  const names = fields.map((each) => each.name);
  if (!field) throw new Error(`${path}: ${unknownName(`field of ${type.name}`, String(name), names)}`);
  if (!["text", "any"].includes(field.kind) || field.array || field.expression || hasTransformer(field))
    throw new Error(`${path}: ${field.name} is not stored as plain text`);
  if (field.hidden) throw new Error(`${path}: ${field.name} can never be read`);
  return field;
}

function readEntry(type: Type, input: unknown, path: string): Searched {
  const { fields: names, language } = expectKeys(input, path, ["fields", "language"]);
  const here = at(path, "fields");
  const fields = [...new Set(expectArray(names, here))].map((name) => fieldNamed(type, name, here));
  if (fields.length === 0) throw new Error(`${here} must name a field`);
  if (type.key.length === 0 || type.entity?.metadata.tableType === "view")
    throw new Error(`${path}: only a table with a primary key can be searched`);
  if (language !== undefined && !(typeof language === "string" && /^[a-z]+$/.test(language)))
    throw new Error(`${at(path, "language")} must be a name in lower case, such as "english"`);
  return { type, fields, language };
}

/** Checks the option against the model. It may name a type that is not served, which then gets no index. */
export function readSearchOption(model: Model, option: unknown = {}): Searched[] {
  return Object.entries(expectObject(option, "search")).flatMap(([name, input]) => {
    if (!everyType(model).has(name)) throw new Error(`search: ${unknownName("type", name, model.types.keys())}`);
    const type = model.types.get(name);
    return type ? readEntry(type, input, at("search", name)) : [];
  });
}
