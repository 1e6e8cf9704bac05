import { quoted } from "../../json/expect";
import { hasTransformer } from "../../model/entity";
import { type Embedded, isToMany, type Relation } from "../../model/model";
import { parseValue } from "../../model/values";
import { checkLimit } from "../../pipeline/limits";
import { refuse } from "../../pipeline/refusal";
import { insideJson } from "../derived";
import type { SeenField } from "../tree";
import { across, findMember, type Parser, type Place, readableMember } from "./parser";

/** What a dotted name leads to. */
export interface Path {
  /** The relations that it crosses, and the place beyond them. */
  readonly via: readonly Relation[];
  readonly place: Place;
  readonly member: SeenField | Relation | Embedded;
}

/** A column's own name may hold dots, so the longest start of the path that names something is taken. */
function headOf({ members }: Place, text: string): string {
  if (findMember(members, text)) return text;
  const starts = [...members.keys()].filter((name) => text.startsWith(`${name}.`));
  return starts.sort((a, b) => b.length - a.length)[0] ?? text.split(".", 1)[0];
}

function intoJson({ limits }: Parser, { path }: Place, field: SeenField, text: string): SeenField {
  if (field.kind !== "json" || field.array)
    refuse("unknown_field", path, `${field.name} is not a JSON field, so it has no ${quoted(text)}`);
  expectShownAsStored(field, path);
  if (hasTransformer(field))
    refuse("invalid", path, `${field.name} has a transformer, so its stored keys may not be those shown`);
  parseValue({ ...field, kind: "text" }, text, path, limits);
  const keys = text.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
  checkLimit(limits, "nesting", keys.length, path);
  return insideJson(field, keys);
}

/** A `@Transform` may be there to keep part of a value from callers, and the database cannot run it. */
export function expectShownAsStored({ name, mappedOut }: SeenField, path: string): void {
  if (mappedOut) refuse("invalid", path, `${name} has a @Transform, so it can only be read or compared whole`);
}

/** The one reader of dotted names: for conditions, order, groups and measures. */
export function parsePath(parser: Parser, place: Place, text: string, keywords: readonly string[] = []): Path {
  const head = headOf(place, text);
  const member = readableMember(parser, place, head, keywords);
  if (head === text) return { via: [], place, member };
  const rest = text.slice(head.length + 1);
  if (member.is === "field") return { via: [], place, member: intoJson(parser, place, member, rest) };
  if (member.is === "embedded") return parsePath(parser, { ...place, members: member.members }, rest);
  const beyond = parsePath(parser, across(parser, place, member.target, place.path), rest);
  return { ...beyond, via: [member, ...beyond.via] };
}

/** A path to one value of a row. `purpose` says what it is wanted for, as in "order by". */
export function parseValuePath(
  parser: Parser,
  place: Place,
  input: unknown,
  purpose: string,
): Path & { readonly member: SeenField } {
  if (typeof input !== "string") return refuse("invalid", place.path, `Give the name of a field to ${purpose}`);
  const path = parsePath(parser, place, input);
  const { via, member } = path;
  if (member.is === "field" && !via.some(isToMany)) return { ...path, member };
  return notPlain(place, purpose, (via.find(isToMany) ?? member).name);
}

export const notPlain = ({ path }: Place, purpose: string, name: string): never =>
  refuse(
    "invalid",
    path,
    `Cannot ${purpose} ${name}: name a plain field, one across to-one relations, or a key in JSON`,
  );
