import { at, expectArray, expectCount, expectKeys, isObject, type JsonObject, quoted } from "../../json/expect";
import { isToMany, type Member } from "../../model/model";
import type { Term } from "../../model/search";
import { attempt, refuse } from "../../pipeline/refusal";
import { all, always, type Condition, type Item, type SeenField, type Selection, type Shape } from "../tree";
import { parseGroups } from "./groups";
import { aggregateOf, parseMeasure } from "./measures";
import { groupOrder, type Measures, parseOrder, rowOrder } from "./order";
import {
  across,
  countCondition,
  mayRead,
  moved,
  type Parser,
  type Place,
  readableMember,
  unknownMember,
} from "./parser";
import { isPreview, parsePreview } from "./previews";
import { isSnippet, parseSnippet, rankOf, termsIn } from "./search";
import { parseRecurse } from "./trees";
import { parseWhere } from "./where";

export const selectionKeys = ["find", "where", "groupBy", "having", "orderBy", "limit", "offset"];

const everything = ["*"];

/** What `*` stands for. */
function ownItems(parser: Parser, place: Place): Item[] {
  const items: Item[] = [];
  for (const [name, member] of place.members) {
    if (member.is === "relation" || !mayRead(parser, place.type, member)) continue;
    if (member.is === "field" && member.expression && parser.past) continue;
    if (member.is === "field") items.push({ kind: "field", name, field: member });
    else items.push({ kind: "embedded", name, items: ownItems(parser, { ...place, members: member.members }) });
  }
  return items;
}

function parseMember(parser: Parser, place: Place, shape: Shape, name: string, input?: unknown): Item {
  const { path } = place;
  if (!place.members.has(name)) unknownMember(parser, place, name, []);
  const member: Member = readableMember(parser, place, name);
  if (member.is === "field") {
    return input === undefined
      ? { kind: "field", name, field: member }
      : refuse("invalid", path, `${name} is a field: just name it`);
  }
  const find = input === undefined ? everything : input;
  if (member.is === "embedded") {
    return { kind: "embedded", name, items: parseItems(parser, { ...place, members: member.members }, shape, find) };
  }
  countCondition(parser, path);
  const target = across(parser, place, member.target, path);
  const many = isToMany(member);
  if (Array.isArray(find))
    return {
      kind: "relation",
      name,
      relation: member,
      selection: parseSelection(parser, target, shape, { find }, many, path),
    };
  const options = expectKeys(find, path, [...(many ? selectionKeys : ["find", "where", "having"]), "recurse"]);
  const selection = parseSelection(parser, target, shape, options, many);
  const recurse = parseRecurse(moved(place, at(path, "recurse")), member, options.recurse);
  if (recurse && (selection.grouping || selection.items.some((item) => item.name === name)))
    refuse(
      "invalid",
      at(path, "recurse"),
      `With recurse, there can be no groupBy, and no other ${quoted(name)} in find`,
    );
  return { kind: "relation", name, relation: member, selection, recurse };
}

/** The value that is computed under a name of the caller's, if that is what the input asks for. */
function parseDerived(
  parser: Parser,
  place: Place,
  name: string,
  input: unknown,
  terms?: Term[],
): SeenField | undefined {
  if (aggregateOf(input)) return parseMeasure(parser, place, name, input as JsonObject);
  if (isSnippet(input)) return parseSnippet(parser, place, name, input, terms);
  return isPreview(input) ? parsePreview(parser, place, name, input) : undefined;
}

function parseEntry(parser: Parser, place: Place, shape: Shape, entry: unknown, terms?: Term[]): Item[] {
  if (entry === "*") return ownItems(parser, place);
  if (typeof entry === "string") return [parseMember(parser, place, shape, entry)];
  if (!isObject(entry) || Object.keys(entry).length === 0) {
    return refuse("invalid", place.path, 'find takes names, "*" and objects such as {"relation":["id"]}');
  }
  return Object.entries(entry).flatMap(([name, input]) => {
    const here = moved(place, at(place.path, name));
    const parse = (): Item => {
      const field = parseDerived(parser, here, name, input, terms);
      return field ? { kind: "field", name, field } : parseMember(parser, here, shape, name, input);
    };
    return attempt(parser.faults, parse) ?? [];
  });
}

const isDerived = (item: Item): item is Item & { kind: "field" } => item.kind === "field" && !!item.field.derived;
const isMeasure = (item: Item): item is Item & { kind: "field" } =>
  isDerived(item) && item.field.derived!.kind === "measure";

function parseItems(parser: Parser, place: Place, shape: Shape, input: unknown, terms?: Term[]): Item[] {
  const items = new Map<string, Item>();
  const named = new Set<unknown>();
  expectArray(input, place.path).forEach((entry, index) => {
    if (named.has(entry)) return;
    if (typeof entry === "string") named.add(entry);
    const path = at(place.path, index);
    attempt(parser.faults, () => {
      for (const item of parseEntry(parser, moved(place, path), shape, entry, terms)) {
        const earlier = items.get(item.name);
        if (earlier && (earlier.kind !== item.kind || item.kind === "relation" || [earlier, item].some(isDerived))) {
          refuse("invalid", path, `${quoted(item.name)} is selected twice`);
        }
        items.set(item.name, earlier ? merge(earlier, item) : item);
      }
    });
  });
  return [...items.values()];
}

/** `*` and a name can both select an embedded object, which then shows what either asked for. */
function merge(a: Item, b: Item): Item {
  if (a.kind !== "embedded" || b.kind !== "embedded") return a;
  const twinOf = (item: Item, items: readonly Item[]): Item | undefined => items.find(({ name }) => name === item.name);
  return {
    ...a,
    items: [
      ...a.items.map((item) => merge(item, twinOf(item, b.items) ?? item)),
      ...b.items.filter((item) => !twinOf(item, a.items)),
    ],
  };
}

const noMeasures: Measures = new Map();

const amongMeasures = (place: Place, members: Measures, key: string): Place => ({
  ...place,
  members,
  path: at(place.path, key),
  ofMeasures: true,
});

const parseHaving = (parser: Parser, place: Place, measures: Measures, input: unknown): Condition =>
  input === undefined ? always : parseWhere(parser, amongMeasures(place, measures, "having"), input);

const parseFilter = (parser: Parser, place: Place, input: unknown): Condition =>
  input === undefined ? always : parseWhere(parser, moved(place, at(place.path, "where")), input);

type Level = Pick<Selection, "items" | "where" | "grouping" | "order">;

function levelOfRows(parser: Parser, place: Place, shape: Shape, options: JsonObject, findPath: string): Level {
  const { find = everything, where, having, orderBy } = options;
  const terms = termsIn(parser, where);
  const items = attempt(parser.faults, () => parseItems(parser, moved(place, findPath), shape, find, terms)) ?? [];
  const measures = items.some(isMeasure)
    ? new Map(items.filter(isMeasure).map(({ name, field }) => [name, field]))
    : noMeasures;
  const { search } = place.type;
  const sortable = terms && search ? new Map([...measures, ["$rank", rankOf(search, terms)]]) : measures;
  return {
    items,
    where: all([parseFilter(parser, place, where), parseHaving(parser, place, measures, having)]),
    order: parseOrder(parser, moved(place, at(place.path, "orderBy")), orderBy, rowOrder(parser, place.type), sortable),
  };
}

function levelOfGroups(parser: Parser, place: Place, options: JsonObject): Level {
  const { keys, measures, columns } = parseGroups(parser, place, options);
  const byKeys = groupOrder(parser, [...columns.values()].slice(0, keys.length));
  return {
    items: [...columns].map(([name, field]) => ({ kind: "field", name, field })),
    where: parseFilter(parser, place, options.where),
    grouping: { keys, measures, having: parseHaving(parser, place, columns, options.having) },
    order: parseOrder(parser, amongMeasures(place, columns, "orderBy"), options.orderBy, byKeys, noMeasures),
  };
}

/** One level of a query. `keyed` says that its rows are among others, so that a map needs their keys. */
export function parseSelection(
  parser: Parser,
  place: Place,
  shape: Shape,
  options: JsonObject,
  keyed: boolean,
  findPath = at(place.path, "find"),
): Selection {
  const { type, path } = place;
  const isGrouped = options.groupBy !== undefined;
  if (keyed && !isGrouped && shape === "map" && type.key.length === 0) {
    refuse("invalid", path, `${type.name} has no primary key to make a map of: ask for "shape":"list"`);
  }
  const count = (key: string): number | undefined =>
    options[key] === undefined ? undefined : attempt(parser.faults, () => expectCount(options[key], at(path, key)));
  const { items, where, grouping, order } = isGrouped
    ? levelOfGroups(parser, place, options)
    : levelOfRows(parser, place, shape, options, findPath);
  return { type, items, where, grouping, order, limit: count("limit"), offset: count("offset") ?? 0 };
}

export function parseShape(input: unknown, path: string): Shape {
  if (input === undefined) return "map";
  return input === "map" || input === "list" ? input : refuse("invalid", path, `${path} must be "map" or "list"`);
}
