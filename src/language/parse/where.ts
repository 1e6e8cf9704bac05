import type { Comparison, Search } from "../../database/dialect";
import { at, expectArray, expectKeys, expectObject, isObject, unknownName } from "../../json/expect";
import { exactAt } from "../../json/numbers";
import { isStructured, isToMany, type Member, type Relation } from "../../model/model";
import { readValue } from "../../model/readings";
import { parseValue } from "../../model/values";
import { checkLimit } from "../../pipeline/limits";
import { attempt, refuse } from "../../pipeline/refusal";
import { fieldAcross, isInJson, jsonView } from "../derived";
import { all, always, any, type Condition, equals, never, not, type SeenField } from "../tree";
import { compareFields, namesField } from "./compareFields";
import { has, holding } from "./has";
import { amongInJson, compareInJson } from "./json";
import { across, countCondition, moved, type Parser, type Place, readableMember } from "./parser";
import { parsePath } from "./path";
import { parseSearch } from "./search";
import { expectLoop } from "./trees";

export type Operator = (parser: Parser, field: SeenField, input: unknown, path: string) => Condition;

function valueOf({ limits }: Parser, field: SeenField, input: unknown, path: string): unknown {
  if (input === undefined) refuse("invalid", path, `${field.name} is compared with undefined`);
  return input === null ? null : readValue(field, input, path, limits).value;
}

function expectScalar(field: SeenField, path: string): void {
  if (isStructured(field) && !isInJson(field))
    refuse("invalid", path, `${field.name} can be compared only with eq and ne, or searched with has`);
}

const equal: Operator = (parser, field, input, path) => {
  const value = valueOf(parser, field, input, path);
  return isInJson(field) ? compareInJson(field, "=", value, path) : equals(field, value);
};

const relationTo = (a: number, b: number): string => (a < b ? "<" : a > b ? ">" : "=");

/** An enum's members rank as they were declared, unless they are numbers. */
function byRank(field: SeenField, comparison: Comparison, value: unknown): Condition {
  const choices = field.choices!;
  const numeric = choices.every((choice) => typeof choice === "number");
  const rank = (choice: unknown): number => (numeric ? Number(choice) : choices.indexOf(choice as string));
  const values = choices.filter((choice) => comparison.includes(relationTo(rank(choice), rank(value))));
  return { kind: "in", field, values };
}

const ordered =
  (comparison: Comparison): Operator =>
  (parser, field, input, path) => {
    expectScalar(field, path);
    if (field.sqlType?.comparable === false) refuse("invalid", path, `${field.name} is of a type that has no order`);
    const value =
      valueOf(parser, field, input, path) ?? refuse("invalid", path, "null can be compared only with eq and ne");
    if (isInJson(field)) return compareInJson(field, comparison, value, path);
    return field.choices ? byRank(field, comparison, value) : { kind: "compare", field, comparison, value };
  };

const among: Operator = (parser, field, input, path) => {
  expectScalar(field, path);
  const list = expectArray(input, path);
  checkLimit(parser.limits, "inValues", list.length, path);
  const parsed = Array.from(list, (_, index) => valueOf(parser, field, exactAt(list, index), at(path, index)));
  if (isInJson(field)) return amongInJson(parser, field, parsed, path);
  const values = parsed.filter((value) => value !== null);
  return any([
    values.length > 0 ? { kind: "in", field, values } : never,
    values.length < list.length ? equals(field, null) : never,
  ]);
};

const searching =
  (search: Search): Operator =>
  ({ limits }, given, input, path) => {
    const field = isInJson(given) ? jsonView(given, "text") : given;
    const textual = !field.array && ["text", "uuid", "enum", "any", "other"].includes(field.kind);
    if (!textual || typeof input !== "string")
      refuse("invalid", path, `${search} takes text, and works on a text field`);
    return {
      kind: "search",
      field,
      search,
      text: parseValue({ ...field, kind: "text" }, input, path, limits) as string,
    };
  };

const negated =
  (operator: Operator): Operator =>
  (...parameters) =>
    not(operator(...parameters));

const operators = new Map<string, Operator>([
  ["eq", equal],
  ["ne", negated(equal)],
  ["gt", ordered(">")],
  ["gte", ordered(">=")],
  ["lt", ordered("<")],
  ["lte", ordered("<=")],
  ["in", among],
  ["notIn", negated(among)],
  ["contains", searching("contains")],
  ["startsWith", searching("startsWith")],
  ["endsWith", searching("endsWith")],
  ["ieq", searching("ieq")],
  ["has", has],
  ["hasAny", holding(false)],
  ["hasAll", holding(true)],
]);

const quantifiers = new Map<string, (relation: Relation, where: Condition) => Condition>([
  ["some", (relation, where) => ({ kind: "related", relation, where })],
  ["none", (relation, where) => not({ kind: "related", relation, where })],
  ["every", (relation, where) => not({ kind: "related", relation, where: not(where) })],
]);

/** Applies each entry of an operator object. An empty one is refused: a lost condition must not mean every row. */
function eachOperator<T>(
  parser: Parser,
  known: ReadonlyMap<string, T>,
  input: unknown,
  path: string,
  apply: (operator: T, operand: unknown, path: string, name: string) => Condition,
): Condition {
  const object = expectObject(input, path);
  const names = Object.keys(object);
  if (names.length === 0) refuse("invalid", path, `${path} is empty: give one of ${[...known.keys()].join(", ")}`);
  return all(
    names.map((name) => {
      countCondition(parser, path);
      const operator =
        known.get(name) ?? refuse("unknown_field", at(path, name), unknownName("operator", name, known.keys()));
      return apply(operator, exactAt(object, name), at(path, name), name);
    }),
  );
}

function parseField(parser: Parser, place: Place, field: SeenField, input: unknown): Condition {
  if (!isObject(input)) {
    countCondition(parser, place.path);
    return equal(parser, field, input, place.path);
  }
  return eachOperator(parser, operators, input, place.path, (operator, operand, path, name) =>
    namesField(field, name, operand)
      ? compareFields(parser, moved(place, at(path, "$field")), field, name, operand.$field)
      : operator(parser, field, operand, path),
  );
}

function parseRelation(parser: Parser, place: Place, relation: Relation, input: unknown, nesting: number): Condition {
  const beyond = (where: unknown, path: string): Condition =>
    parseWhere(parser, across(parser, place, relation.target, path), where, nesting);
  if (isToMany(relation)) {
    return eachOperator(parser, quantifiers, input, place.path, (quantify, where, path) =>
      quantify(relation, beyond(where, path)),
    );
  }
  countCondition(parser, place.path);
  const exists: Condition = { kind: "related", relation, where: beyond(input === null ? {} : input, place.path) };
  return input === null ? not(exists) : exists;
}

function parseEntry(parser: Parser, place: Place, key: string, input: unknown, nesting: number): Condition {
  const { path } = place;
  if (key === "$not") return not(parseWhere(parser, place, input, nesting + 1));
  if (key === "$and" || key === "$or") {
    const list = expectArray(input, path);
    if (list.length === 0) refuse("invalid", path, `${key} cannot be empty`);
    const parts = Array.from(list, (item, index) =>
      parseWhere(parser, moved(place, at(path, index)), item, nesting + 1),
    );
    return key === "$and" ? all(parts) : any(parts);
  }
  if (key === "$search" && !place.members.has(key)) return parseSearch(parser, place, input);
  if (key === "$reaches" && !place.members.has(key)) return parseReaches(parser, place, input, nesting + 1);
  const { via, member, place: end } = parsePath(parser, place, key, ["$and", "$or", "$not", "$reaches", "$search"]);
  const many = via.find(isToMany);
  if (many) refuse("invalid", path, `${many.name} is a to-many relation: give it some, none or every`);
  via.forEach(() => countCondition(parser, path));
  const beyond = (where: Condition): Condition =>
    via.reduceRight((inner: Condition, relation) => ({ kind: "related", relation, where: inner }), where);
  // The other field is named from this row, so the comparison is made here.
  if (member.is === "field" && isObject(input) && Object.entries(input).some((entry) => namesField(member, ...entry)))
    return all([beyond(always), parseField(parser, place, fieldAcross(via, member), input)]);
  return beyond(parseMember(parser, end, member, input, nesting));
}

function parseMember(parser: Parser, place: Place, member: Member, input: unknown, nesting: number): Condition {
  const { path } = place;
  if (member.is === "field") return parseField(parser, place, member, input);
  if (member.is === "relation") return parseRelation(parser, place, member, input, nesting);
  if (Object.keys(expectObject(input, path)).length === 0) refuse("invalid", path, `${path} is empty`);
  return parseWhere(parser, { ...place, members: member.members }, input, nesting);
}

function parseReaches(parser: Parser, place: Place, input: unknown, nesting: number): Condition {
  const { via, where: asked } = expectKeys(input, place.path, ["via", "where"]);
  const here = moved(place, at(place.path, "via"));
  const relation = expectLoop(here, typeof via === "string" ? readableMember(parser, here, via) : undefined, "via");
  countCondition(parser, place.path);
  const where = parseWhere(parser, across(parser, place, relation.target, at(place.path, "where")), asked, nesting);
  if (where === always || where === never) return where;
  const reaches: Condition = { kind: "reaches", relation, where, through: always };
  // Rules also judge rows that are new or gone, for which the row itself and the first step need their usual care.
  return parser.trusted ? any([where, { kind: "related", relation, where: reaches }]) : reaches;
}

/** The one reader of conditions: for queries, deletes, `$if`, access rules and the change feed. Faults go to the parser. */
export function parseWhere(parser: Parser, place: Place, input: unknown, nesting = 0): Condition {
  checkLimit(parser.limits, "nesting", nesting, place.path);
  const where = attempt(parser.faults, () => expectObject(input, place.path));
  if (!where) return never;
  return all(
    Object.keys(where).map(
      (key) =>
        attempt(parser.faults, () =>
          parseEntry(parser, moved(place, at(place.path, key)), key, exactAt(where, key), nesting),
        ) ?? never,
    ),
  );
}
