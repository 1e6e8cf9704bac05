import { at, expectArray, expectCount, expectKeys, isObject, type JsonObject, quoted } from "../../json/expect";
import { isToMany, type Member } from "../../model/model";
import { attempt, refuse } from "../../pipeline/refusal";
import { always, type Item, type Selection, type Shape } from "../tree";
import { parseOrder } from "./order";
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
import { parseWhere } from "./where";

export const selectionKeys = ["find", "where", "orderBy", "limit", "offset"];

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

function parseCount(parser: Parser, place: Place, name: string, input: JsonObject): Item {
  const { count, where = {} } = expectKeys(input, place.path, ["count", "where"]);
  const path = at(place.path, "count");
  if (name.length > 128) refuse("invalid", place.path, "A count's name can have at most 128 characters");
  const relation = typeof count === "string" ? readableMember(parser, moved(place, path), count) : undefined;
  if (relation?.is !== "relation" || !isToMany(relation))
    return refuse("invalid", path, "count takes the name of a to-many relation");
  countCondition(parser, path);
  return {
    kind: "count",
    name,
    relation,
    where: parseWhere(parser, across(parser, place, relation.target, at(place.path, "where")), where),
  };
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
  const selection = Array.isArray(find)
    ? parseSelection(parser, target, shape, { find }, many, path)
    : parseSelection(parser, target, shape, expectKeys(find, path, many ? selectionKeys : ["find", "where"]), many);
  return { kind: "relation", name, relation: member, selection };
}

function parseEntry(parser: Parser, place: Place, shape: Shape, entry: unknown): Item[] {
  if (entry === "*") return ownItems(parser, place);
  if (typeof entry === "string") return [parseMember(parser, place, shape, entry)];
  if (!isObject(entry) || Object.keys(entry).length === 0) {
    return refuse("invalid", place.path, 'find takes names, "*" and objects such as {"relation":["id"]}');
  }
  return Object.entries(entry).flatMap(([name, input]) => {
    const here = moved(place, at(place.path, name));
    const isCount = isObject(input) && Object.hasOwn(input, "count");
    return (
      attempt(parser.faults, () =>
        isCount ? parseCount(parser, here, name, input) : parseMember(parser, here, shape, name, input),
      ) ?? []
    );
  });
}

function parseItems(parser: Parser, place: Place, shape: Shape, input: unknown): Item[] {
  const items = new Map<string, Item>();
  const named = new Set<unknown>();
  expectArray(input, place.path).forEach((entry, index) => {
    if (named.has(entry)) return;
    if (typeof entry === "string") named.add(entry);
    const path = at(place.path, index);
    attempt(parser.faults, () => {
      for (const item of parseEntry(parser, moved(place, path), shape, entry)) {
        const earlier = items.get(item.name);
        if (earlier && (earlier.kind !== item.kind || item.kind === "relation" || item.kind === "count")) {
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

/** One level of a query. `keyed` says that its rows are among others, so that a map needs their keys. */
export function parseSelection(
  parser: Parser,
  place: Place,
  shape: Shape,
  { find = everything, where, orderBy, limit, offset }: JsonObject,
  keyed: boolean,
  findPath = at(place.path, "find"),
): Selection {
  const { type, path } = place;
  if (keyed && shape === "map" && type.key.length === 0) {
    refuse("invalid", path, `${type.name} has no primary key to make a map of: ask for "shape":"list"`);
  }
  const count = (input: unknown, key: string): number | undefined =>
    input === undefined ? undefined : attempt(parser.faults, () => expectCount(input, at(path, key)));
  return {
    type,
    items: attempt(parser.faults, () => parseItems(parser, moved(place, findPath), shape, find)) ?? [],
    where: where === undefined ? always : parseWhere(parser, moved(place, at(path, "where")), where),
    order: parseOrder(parser, moved(place, at(path, "orderBy")), orderBy),
    limit: count(limit, "limit"),
    offset: count(offset, "offset") ?? 0,
  };
}

export function parseShape(input: unknown, path: string): Shape {
  if (input === undefined) return "map";
  return input === "map" || input === "list" ? input : refuse("invalid", path, `${path} must be "map" or "list"`);
}
