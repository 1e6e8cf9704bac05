import { sameItems } from "../collections/lists";
import { createPace, inSlices } from "../collections/slices";
import { at, expectArray, expectKeys, expectObject, isObject, type JsonObject } from "../json/expect";
import { exactAt } from "../json/numbers";
import { parseSelection, parseShape } from "../language/parse/find";
import {
  across,
  createParser,
  moved,
  type Parser,
  type Place,
  readableMember,
  rootOf,
  unknownMember,
} from "../language/parse/parser";
import { parseWhere } from "../language/parse/where";
import { always } from "../language/tree";
import { type Field, isToMany, type Members, pointsBack, type Relation, type Type } from "../model/model";
import type { Row } from "../model/row";
import { checkLimit } from "../pipeline/limits";
import { extend } from "../pipeline/pipe";
import { attempt, refuse } from "../pipeline/refusal";
import { refuseForeignVerbs } from "./graph/foreignVerbs";
import {
  AsStored,
  clearable,
  type ForeignKeySource,
  type Link,
  type ParsedObject,
  type Reply,
  type SaveRequest,
  type Saving,
  storedRow,
} from "./graph/objects";

interface Reader {
  readonly parser: Parser;
  readonly objects: ParsedObject[];
  /** What was sent for each of them. */
  readonly bodies: JsonObject[];
  /** Roots that ask for the same answer share it, and so share a statement. */
  readonly replies: Map<unknown, Reply>;
  /** The lists of children that are still to be read. */
  readonly later: Entries[];
}

/** A list of objects in the body. Each is given to `read` with its path. */
interface Entries {
  readonly items: readonly unknown[];
  pathAt(index: number): string;
  read(item: unknown, path: string): void;
}

/** Lists of children are read where they stand up to this many objects, and afterwards in slices. */
const readAtOnce = 1_000;

/** An object whose members are still being read. */
interface Draft extends ParsedObject {
  readonly sent: Map<Field, unknown>;
  readonly foreignKeys: ForeignKeySource[];
  readonly links: Link[];
}

const rootKeywords = ["$match", "$if", "$find", "$shape"];
const childKeywords = ["$match", "$if", "$delete", "$unlink"];

function parseIntent({ $delete = false, $unlink = false }: JsonObject, path: string): ParsedObject["intent"] {
  if (typeof $delete !== "boolean") refuse("invalid", at(path, "$delete"), "$delete must be true or false");
  if (typeof $unlink !== "boolean") refuse("invalid", at(path, "$unlink"), "$unlink must be true or false");
  if ($delete && $unlink) refuse("invalid", path, "Give $delete or $unlink, not both");
  return $delete ? "delete" : $unlink ? "unlink" : "save";
}

function parseMatch(parser: Parser, place: Place, input: unknown): readonly Field[] {
  const fields = expectArray(input, place.path).flatMap((name, index) => {
    const here = moved(place, at(place.path, index));
    const member = typeof name === "string" ? readableMember(parser, here, name) : undefined;
    // Finding a row by a value would tell what that row holds.
    if (member && parser.rights.member(place.type, member, "read") !== always)
      parser.rights.deny(here.path, `match on ${member.name}`);
    if (member?.is === "field") return member;
    return member?.is === "relation" && member.kind === "belongsTo"
      ? member.own
      : refuse("invalid", here.path, "$match takes field names");
  });
  const { uniques, partialKeys = [] } = place.type;
  const unique = [...uniques, ...partialKeys.map((key) => key.fields)].find(
    (each) => each.length > 0 && sameItems(each, fields),
  );
  return unique ?? refuse("invalid", place.path, `$match must name the fields of a unique key of ${place.type.name}`);
}

function parseReply({ parser, replies }: Reader, place: Place, { $find, $shape }: JsonObject): Reply {
  const key = $find === undefined && $shape === undefined ? "" : textOf([$find ?? null, $find === null, $shape]);
  const known = replies.get(key);
  if (known) return known;
  const shape = parseShape($shape, at(place.path, "$shape"));
  const reply = {
    asked: key,
    shape,
    selection: parseSelection(parser, place, shape, { find: $find }, false, at(place.path, "$find")),
  };
  replies.set(key, reply);
  return reply;
}

/** JSON text, or something unequal to all else if the value is nested too deeply to print. */
function textOf(value: unknown): unknown {
  try {
    return JSON.stringify(value);
  } catch {
    return value;
  }
}

function childrenOf(relation: Relation, input: unknown, path: string): Omit<Entries, "read"> & { replace: boolean } {
  if (!isToMany(relation))
    return { items: input === null ? [] : [input], pathAt: () => path, replace: relation.kind === "hasOne" };
  const replace = isObject(input) && Object.hasOwn(input, "$replace");
  const [list, listPath] = replace
    ? [expectKeys(input, path, ["$replace"]).$replace, at(path, "$replace")]
    : [input, path];
  if (Array.isArray(list)) return { items: list, pathAt: (index) => at(listPath, index), replace };
  if (!isObject(list) || !Object.values(list).every(isObject))
    return refuse(
      "invalid",
      listPath,
      `${relation.name} must be an array, a map as a query gives it, or {"$replace":[…]}`,
    );
  const keys = Object.keys(list);
  return { items: Object.values(list), pathAt: (index) => at(listPath, keys[index]), replace };
}

/**
 * Whether a to-one only names the object above, which cannot be written without this one. It must then be written
 * second, and this one can point at it by its key alone.
 */
function closesLoop(
  { bodies, objects }: Reader,
  { parent }: Draft,
  { kind, target, their }: Relation,
  input: unknown,
): input is JsonObject {
  if (kind !== "belongsTo" || parent?.relation.kind !== "belongsTo" || !isObject(input)) return false;
  const names = their.map(({ name }) => name);
  const needsThis = objects[parent.index].type === target && clearable(target, parent.relation.own).length === 0;
  return (
    needsThis &&
    sameItems(Object.keys(input), names) &&
    names.every((name) => input[name] === bodies[parent.index][name])
  );
}

function parseLink(reader: Reader, draft: Draft, place: Place, relation: Relation, input: unknown): void {
  const { path } = place;
  if (closesLoop(reader, draft, relation, input))
    return relation.own.forEach((field, index) => draft.sent.set(field, input[relation.their[index].name]));
  refuseForeignVerbs(relation, input, path);
  const { items, pathAt, replace } = childrenOf(relation, input, path);
  const { parser, objects, later } = reader;
  const parent = { index: draft.index, relation };
  const children: number[] = [];
  const read = (item: unknown, itemPath: string): void =>
    void attempt(parser.faults, () =>
      children.push(parseObject(reader, across(parser, place, relation.target, itemPath), item, parent).index),
    );
  if (isToMany(relation) && objects.length + items.length > readAtOnce) later.push({ items, pathAt, read });
  else items.forEach((item, index) => read(item, pathAt(index)));
  draft.links.push({ relation, path, replace, objects: children });
  if (relation.kind !== "belongsTo" || children.length < items.length) return;

  const from = objects[children[0]]?.intent === "save" ? children[0] : undefined;
  const cleared = from === undefined ? clearable(draft.type, relation.own) : [];
  for (const field of cleared.length > 0 ? cleared : relation.own) {
    draft.foreignKeys.push({ field, source: relation.their[relation.own.indexOf(field)], from, path });
  }
  if (from === undefined && cleared.length === 0) refuse("invalid", path, `${relation.name} cannot be null`);
}

function parseMembers(reader: Reader, draft: Draft, place: Place, body: JsonObject, keywords: readonly string[]): void {
  for (const key of Object.keys(body)) {
    if (keywords.includes(key)) continue;
    attempt(reader.parser.faults, () => {
      const member = place.members.get(key);
      const input = exactAt(body, key);
      if (member?.is === "field") {
        // A null id means the same as none.
        if (input !== null || !(draft.type.key.includes(member) || member.role)) draft.sent.set(member, input);
        return;
      }
      const here = moved(place, at(place.path, key));
      if (!member) unknownMember(reader.parser, here, key, keywords);
      if (member.is === "relation") return parseLink(reader, draft, here, member, input);
      parseMembers(
        reader,
        draft,
        { ...here, members: member.members },
        input === null ? allNull(member.members) : expectObject(input, here.path),
        [],
      );
    });
  }
}

const allNull = (members: Members): JsonObject =>
  Object.fromEntries(
    [...members].flatMap(([name, member]) => (member.is === "relation" && isToMany(member) ? [] : [[name, null]])),
  );

function parseObject(reader: Reader, place: Place, input: unknown, parent?: ParsedObject["parent"]): ParsedObject {
  const { parser, objects } = reader;
  const { type, path } = place;
  const body = expectObject(input, path);
  checkLimit(parser.limits, "objects", objects.length + 1, path);
  if (!parent && (body.$delete !== undefined || body.$unlink !== undefined)) {
    refuse("invalid", path, `$delete and $unlink are for children: delete a ${type.name} through the delete route`);
  }
  const intent = parseIntent(body, path);
  const { relation } = parent ?? {};
  const inherits = intent === "save" && relation && pointsBack(relation);
  const draft: Draft = {
    index: objects.length,
    type,
    path,
    intent,
    parent,
    sent: new Map(),
    links: [],
    foreignKeys: inherits
      ? relation.their.map((field, index) => ({ field, source: relation.own[index], from: parent?.index, path }))
      : [],
    identity: body.$match === undefined ? type.key : parseMatch(parser, moved(place, at(path, "$match")), body.$match),
    condition: body.$if === undefined ? undefined : parseWhere(parser, moved(place, at(path, "$if")), body.$if),
    reply: parent ? undefined : parseReply(reader, place, body),
  };
  objects.push(draft);
  reader.bodies.push(body);
  const row = (body as { [storedRow]?: Row })[storedRow];
  for (const field of row ? type.key : []) draft.sent.set(field, new AsStored(row![field.name]));
  parseMembers(reader, draft, place, body, parent ? childKeywords : rootKeywords);
  return draft;
}

export function expectWritable(type: Type): void {
  if (type.readOnly) refuse("method_not_allowed", "", `${type.name} is read-only: it is a view, or has no primary key`);
}

/** Flattens the body into a list of objects, and checks every name and keyword in it. */
export async function parseSave(state: SaveRequest): Promise<Saving<ParsedObject>> {
  const { type, body } = state;
  expectWritable(type);
  const reader: Reader = { parser: createParser(state), objects: [], bodies: [], replies: new Map(), later: [] };
  const { faults } = reader.parser;
  const read = (item: unknown, path: string): void =>
    void attempt(faults, () => parseObject(reader, rootOf(type, path), item));
  if (Array.isArray(body)) reader.later.push({ items: body, pathAt: (index) => at("", index), read });
  else read(body, "");
  const pace = createPace();
  for (const { items, pathAt, read } of reader.later)
    await inSlices(items, (item, index) => read(item, pathAt(index)), pace);
  return extend(state, { objects: reader.objects, faults });
}
