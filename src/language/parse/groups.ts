import { timeUnits } from "../../database/computing";
import { at, expectArray, expectKeys, isObject, type JsonObject, quoted } from "../../json/expect";
import { isStructured } from "../../model/model";
import { attempt, refuse } from "../../pipeline/refusal";
import { derivedField, fieldAcross, isInJson } from "../derived";
import { groupColumn, type SeenField } from "../tree";
import { aggregateOf, checkName, parseMeasure } from "./measures";
import { countCondition, moved, type Parser, type Place } from "./parser";
import { expectShownAsStored, notPlain, parseValuePath } from "./path";

function isZone(name: string): boolean {
  try {
    // PostgreSQL reads names without a slash, such as CET or +01:00, in ways of its own.
    return name.includes("/") && !!new Intl.DateTimeFormat("en", { timeZone: name });
  } catch {
    return false;
  }
}

function parseZone(input: unknown, path: string): string | undefined {
  if (input === undefined || input === "UTC") return undefined;
  if (typeof input === "string" && isZone(input)) return input;
  return refuse("invalid", path, 'zone must be "UTC" or an IANA name such as "Europe/Oslo"');
}

function parsePeriod(parser: Parser, place: Place, input: JsonObject): SeenField {
  const unit =
    timeUnits.find((each) => Object.hasOwn(input, each)) ??
    refuse("invalid", place.path, `Group by a path, or by one of ${timeUnits.join(", ")}, as in {"month":"createdAt"}`);
  expectKeys(input, place.path, [unit, "zone"]);
  const here = moved(place, at(place.path, unit));
  const { via, member: of } = parseValuePath(parser, here, input[unit], "group by");
  expectShownAsStored(of, here.path);
  if (of.array || !(of.kind === "timestamp" || (of.kind === "date" && unit !== "hour")))
    refuse(
      "invalid",
      here.path,
      `${unit} takes a timestamp${unit === "hour" ? "" : " or a date"}, which ${of.name} is not`,
    );
  const zone = parseZone(input.zone, at(place.path, "zone"));
  const period = { kind: "period", unit, of, zone: of.kind === "date" ? undefined : zone } as const;
  return fieldAcross(via, { ...derivedField(of.name, unit === "hour" ? "timestamp" : "date", period), isNormal: true });
}

function parseKey(parser: Parser, place: Place, input: unknown): SeenField {
  countCondition(parser, place.path);
  if (isObject(input)) return parsePeriod(parser, place, input);
  const { via, member } = parseValuePath(parser, place, input, "group by");
  if (isStructured(member) && !isInJson(member)) notPlain(place, "group by", member.name);
  expectShownAsStored(member, place.path);
  return fieldAcross(via, member);
}

function parseGroupMeasure(parser: Parser, place: Place, input: unknown, name: string): SeenField {
  if (aggregateOf(input)) return parseMeasure(parser, place, name, input as JsonObject, true);
  return refuse("invalid", place.path, 'With groupBy, find takes only measures, such as {"n":{"count":"*"}}');
}

/** Reads a list of `{"name":…}`, in which a string is its own name, and notes a column of the groups for each. */
function parseNamed(
  parser: Parser,
  place: Place,
  input: unknown,
  columns: Map<string, SeenField>,
  parse: (parser: Parser, place: Place, input: unknown, name: string) => SeenField,
): SeenField[] {
  const list = attempt(parser.faults, () => expectArray(input, place.path)) ?? [];
  return list.flatMap((entry, index) => {
    const isNamed = isObject(entry) && Object.keys(entry).length > 0;
    const named: [string, unknown][] = isNamed
      ? Object.entries(entry)
      : [[typeof entry === "string" ? entry : "", entry]];
    return named.flatMap(([name, value]) => {
      const path = at(at(place.path, index), isNamed ? name : "");
      const read = (): SeenField => {
        const field = parse(parser, moved(place, path), isNamed || typeof value === "string" ? value : null, name);
        checkName(name, path);
        if (columns.has(name)) refuse("invalid", path, `${quoted(name)} is selected twice`);
        const column = { name, column: groupColumn(columns.size), derived: { kind: "column" } } as const;
        const nullable = field.derived?.kind !== "measure" || field.nullable;
        columns.set(name, {
          ...field,
          ...column,
          nullable,
          generated: undefined,
          expression: undefined,
          isNormal: true,
        });
        return field;
      };
      return attempt(parser.faults, read) ?? [];
    });
  });
}

/** The keys and the measures of a grouped level. `columns` has them by name, in that order, as fields of each group. */
export function parseGroups(
  parser: Parser,
  place: Place,
  { groupBy, find = [] }: JsonObject,
): { keys: SeenField[]; measures: SeenField[]; columns: Map<string, SeenField> } {
  const columns = new Map<string, SeenField>();
  const list = typeof groupBy === "string" ? [groupBy] : groupBy;
  const keys = parseNamed(parser, moved(place, at(place.path, "groupBy")), list, columns, parseKey);
  const measures = parseNamed(parser, moved(place, at(place.path, "find")), find, columns, parseGroupMeasure);
  return { keys, measures, columns };
}
