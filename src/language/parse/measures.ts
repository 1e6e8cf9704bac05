import type { Aggregate } from "../../database/computing";
import { at, expectKeys, isObject, type JsonObject } from "../../json/expect";
import { isStructured, isToMany, type Relation } from "../../model/model";
import { unitOf } from "../../model/readings";
import { refuse } from "../../pipeline/refusal";
import { derivedField, derivedLike, isInJson, isNumeric, jsonView, stepsOver } from "../derived";
import { always, type Measure, type SeenField } from "../tree";
import { across, countCondition, moved, type Parser, type Place } from "./parser";
import { expectShownAsStored, parsePath } from "./path";
import { parseWhere } from "./where";

const aggregates: readonly Aggregate[] = ["count", "sum", "avg", "min", "max", "countDistinct"];

/** What a value in `find` measures, if it is a measure. */
export const aggregateOf = (input: unknown): Aggregate | undefined =>
  isObject(input) ? aggregates.find((name) => Object.hasOwn(input, name)) : undefined;

/** A name that the caller has chosen for a key of the answer. */
export function checkName(name: string, path: string): void {
  if (name.length > 128) refuse("invalid", path, "A name can have at most 128 characters");
}

/** The relations that a measure crosses, and the value that it takes from each row at their end. */
function parseSubject(
  parser: Parser,
  place: Place,
  aggregate: Aggregate,
  input: unknown,
): { via: readonly Relation[]; of?: SeenField } {
  const { path } = place;
  if (aggregate === "count" && input === "*") return { via: [] };
  const expected = aggregate === "count" ? "a path of relations" : "a path that ends in a field";
  const wrong = (): never => refuse("invalid", path, `${aggregate} takes ${expected}`);
  const { via, member } = typeof input === "string" ? parsePath(parser, place, input) : wrong();
  if (aggregate === "count") return member.is === "relation" ? { via: [...via, member] } : wrong();
  if (member.is !== "field") return wrong();
  expectShownAsStored(member, path);
  if (isInJson(member)) return { via, of: aggregate === "countDistinct" ? member : jsonView(member, "number") };
  if ((aggregate === "sum" || aggregate === "avg") && !isNumeric(member) && member.kind !== "any")
    refuse("invalid", path, `${aggregate} takes a number, which ${member.name} is not`);
  if ((aggregate === "sum" || aggregate === "avg") && unitOf(member) === undefined)
    refuse("invalid", path, `${member.name} is shown through a transformer, as something that cannot be added up`);
  if (isStructured(member)) refuse("invalid", path, `${aggregate} takes a plain field or a key in JSON`);
  return { via, of: member };
}

/** A sum or an extreme is spelled as its field is, though a sum may outgrow that. */
function fieldFor(name: string, measure: Measure): SeenField {
  const { aggregate, of } = measure;
  if (!of || aggregate === "countDistinct") return { ...derivedField(name, "integer", measure, false), bits: 64 };
  const kind = of.derived || of.kind === "any" ? "float" : of.kind;
  if (aggregate === "avg") return { ...derivedField(name, "float", measure), metadata: of.metadata };
  if (aggregate !== "sum") return { ...derivedLike(of, name, measure), isNormal: true, ...(of.derived && { kind }) };
  return { ...derivedField(name, kind, measure, false), metadata: of.metadata, scale: of.scale, bits: 64, isSum: true };
}

/** A measure as a value of a row. With `ofGroup` it is over a group of rows, and so need not cross a relation. */
export function parseMeasure(
  parser: Parser,
  place: Place,
  name: string,
  input: JsonObject,
  ofGroup = false,
): SeenField {
  const aggregate = aggregateOf(input)!;
  const { [aggregate]: subject, where = {} } = expectKeys(input, place.path, [aggregate, "where"]);
  const path = at(place.path, aggregate);
  checkName(name, place.path);
  const { via, of } = parseSubject(parser, moved(place, path), aggregate, subject);
  const last = via.findLastIndex(isToMany);
  if (last < 0 && !ofGroup)
    refuse(
      "invalid",
      path,
      `${aggregate} takes a path across a to-many relation. For one over these rows, add "groupBy":[]`,
    );
  countCondition(parser, path);
  const trimmed = via.slice(0, last + 1).reduce((from, { target }) => across(parser, from, target, path), place);
  const condition = parseWhere(parser, moved(trimmed, at(place.path, "where")), where);
  const steps = stepsOver(via).map((step, index) => (index === last ? { ...step, where: condition } : step));
  return fieldFor(name, { kind: "measure", aggregate, via: steps, of, where: last < 0 ? condition : always });
}
