import { memoize } from "../../collections/lists";
import { at, expectArray, expectKeys, isObject } from "../../json/expect";
import { isStructured, leavesOf, type Type } from "../../model/model";
import { attempt, refuse } from "../../pipeline/refusal";
import { isInJson, jsonView, stepsOver } from "../derived";
import { type Collate, collations, type SeenField, type SortKey } from "../tree";
import { countCondition, mayRead, moved, type Parser, type Place } from "./parser";
import { notPlain, parseValuePath } from "./path";
import { needsSearch } from "./search";

/** The measures of a level, by their names. */
export type Measures = ReadonlyMap<string, SeenField>;

const isText = ({ kind }: SeenField): boolean => kind === "text" || kind === "enum" || kind === "any";

/** One entry of `orderBy` may need several keys: JSON sorts by its kind first, and "human" leaves ties among texts. */
function keysFor(key: SortKey, collate: Collate | undefined): SortKey[] {
  const { field, via, descending } = key;
  if (isInJson(field)) {
    const within = (["number", "text"] as const).map((view) => ({ via, descending, field: jsonView(field, view) }));
    return [{ ...key, field: jsonView(field, "rank") }, ...within.flatMap((each) => keysFor(each, collate))];
  }
  if (!collate || collate === "codePoint" || !isText(field)) return [key];
  if (collate === "database") return [{ ...key, collate }];
  return field.kind === "any" ? [key] : [{ ...key, collate }, key];
}

function choiceOf<T extends string>(input: unknown, path: string, choices: readonly T[]): T | undefined {
  if (input === undefined || choices.includes(input as T)) return input as T | undefined;
  return refuse("invalid", path, `${path} must be ${choices.map((choice) => `"${choice}"`).join(" or ")}`);
}

const entryKeys = ["by", "descending", "nulls", "collate"];
const howToOrder = 'Order by a name, such as "title", with a minus in front to descend, as in "-id", or by {"by":…}';

/** As in "title.desc" or "title DESC". Inside JSON, `desc` may be a key. */
function namesDirection({ members }: Place, text: string): boolean {
  const member = members.get(/^(.+)[. :](asc|desc)$/i.exec(text)?.[1] ?? "");
  return member?.is === "field" && member.kind !== "json" && !members.has(text);
}

function parseEntry(parser: Parser, place: Place, measures: Measures, input: unknown): SortKey[] {
  const { path, members } = place;
  if (typeof input === "string") {
    if (namesDirection(place, input)) refuse("unknown_field", path, howToOrder);
    const descending = input.startsWith("-") && !members.has(input) && !measures.has(input);
    return parseKey(parser, place, measures, descending ? input.slice(1) : input, { descending }, parser.collate);
  }
  if (!isObject(input) || Object.keys(input).some((key) => members.has(key) && !entryKeys.includes(key)))
    return refuse("invalid", path, howToOrder);
  const { by, descending = false, nulls, collate } = expectKeys(input, path, entryKeys);
  if (typeof descending !== "boolean")
    return refuse("invalid", at(path, "descending"), "descending must be true or false");
  const nullsAt = choiceOf(nulls, at(path, "nulls"), ["first", "last"]);
  const way = { descending, ...(nullsAt === (descending ? "last" : "first") && { nullIsLeast: true }) };
  const collation = choiceOf(collate, at(path, "collate"), collations) ?? parser.collate;
  return parseKey(parser, moved(place, at(path, "by")), measures, by, way, collation);
}

function parseKey(
  parser: Parser,
  place: Place,
  measures: Measures,
  name: unknown,
  way: Pick<SortKey, "descending" | "nullIsLeast">,
  collate: Collate | undefined,
): SortKey[] {
  countCondition(parser, place.path);
  const measure = place.members.get(name as string)?.is === "field" ? undefined : measures.get(name as string);
  if (name === "$rank" && !measure && !place.members.has(name)) needsSearch(place.path, name);
  const { via, member } = measure ? { via: [], member: measure } : parseValuePath(parser, place, name, "order by");
  if (isStructured(member) && !isInJson(member)) notPlain(place, "order by", member.name);
  return keysFor({ via: stepsOver(via), field: member, ...way }, collate);
}

const ascending = (field: SeenField): SortKey => ({ via: [], field, descending: false });

export const keyOrder = memoize(({ key }: Type): SortKey[] => key.map(ascending));

/** Without a primary key, only all that a row shows can break ties. */
export function rowOrder(parser: Parser, type: Type): SortKey[] {
  if (type.key.length > 0)
    return parser.collate === "database" ? keyOrder(type).flatMap((key) => keysFor(key, "database")) : keyOrder(type);
  return leavesOf(type.members).flatMap((field) =>
    field.is === "field" && !isStructured(field) && mayRead(parser, type, field) ? ascending(field) : [],
  );
}

/** Groups are in the order of their keys. Arrays and objects, which otherwise tie, go by their JSON. */
export const groupOrder = (parser: Parser, keys: readonly SeenField[]): SortKey[] =>
  keys.flatMap((key) => [...keysFor(ascending(key), parser.collate), ...(isInJson(key) ? [ascending(key)] : [])]);

/** The caller's order, and then `last`, which breaks any tie. */
export function parseOrder(
  parser: Parser,
  place: Place,
  input: unknown,
  last: SortKey[],
  measures: Measures,
): SortKey[] {
  if (input === undefined) return last;
  const isOne = typeof input === "string" || isObject(input);
  const list = isOne ? [input] : (attempt(parser.faults, () => expectArray(input, place.path)) ?? []);
  const keys = list.flatMap((item, index) => {
    const here = isOne ? place : moved(place, at(place.path, index));
    return attempt(parser.faults, () => parseEntry(parser, here, measures, item)) ?? [];
  });
  const isSorted = ({ field }: SortKey): boolean =>
    keys.some((key) => key.via.length === 0 && key.field === field && key.collate !== "human");
  return [...keys, ...last.filter((key) => !isSorted(key))];
}
