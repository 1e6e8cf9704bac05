import { unknownName } from "../../json/expect";
import type { Member, Members, Type } from "../../model/model";
import { checkLimit, type Limits } from "../../pipeline/limits";
import { type Fault, refuse } from "../../pipeline/refusal";
import type { Request, Rights } from "../request";
import type { Collate } from "../tree";

/** What is kept while one body is read. */
export interface Parser {
  readonly rights: Rights;
  readonly limits: Limits;
  readonly faults: Fault[];
  /** It reads the application's own rules, which may name hidden fields. */
  readonly trusted?: boolean;
  /** It reads a question about the past, where `*` leaves out what has no history. */
  readonly past?: boolean;
  readonly collate?: Collate;
  conditions: number;
}

/** Where in the body, and where in the model, a value is being read. */
export interface Place {
  readonly type: Type;
  readonly members: Members;
  readonly path: string;
  /** Relations crossed so far. */
  readonly depth: number;
  /** The members are the measures of a level, or the columns of its groups. */
  readonly ofMeasures?: boolean;
}

export const createParser = ({ rights, limits, collate }: Pick<Request, "rights" | "limits" | "collate">): Parser => ({
  rights,
  limits,
  collate,
  faults: [],
  conditions: 0,
});

export const rootOf = (type: Type, path: string): Place => ({ type, members: type.members, path, depth: 0 });

export const moved = ({ type, members, depth, ofMeasures }: Place, path: string): Place => ({
  type,
  members,
  path,
  depth,
  ofMeasures,
});

/** The place on the other side of a relation. */
export function across(parser: Parser, { depth }: Place, type: Type, path: string): Place {
  checkLimit(parser.limits, "depth", depth + 1, path);
  return { type, members: type.members, path, depth: depth + 1 };
}

export function countCondition(parser: Parser, path: string): void {
  checkLimit(parser.limits, "conditions", ++parser.conditions, path);
}

export function mayRead({ rights, trusted }: Pick<Parser, "rights" | "trusted">, type: Type, member: Member): boolean {
  if (member.hidden && !trusted) return false;
  return !!rights.member(type, member, "read") && (member.is !== "relation" || !!rights.rows(member.target, "read"));
}

/** A member by its name, or by a dotted path through embedded objects. */
export function findMember(members: Members, name: string): Member | undefined {
  const direct = members.get(name);
  if (direct || !name.includes(".")) return direct;
  const embedded = members.get(name.slice(0, name.indexOf(".")));
  return embedded?.is === "embedded" ? findMember(embedded.members, name.slice(name.indexOf(".") + 1)) : undefined;
}

export function unknownMember(
  parser: Parser,
  { type, members, path, ofMeasures }: Place,
  name: string,
  keywords: readonly string[],
): never {
  const readable = [...members].filter(([, member]) => mayRead(parser, type, member)).map(([key]) => key);
  const meant = keywords.filter(
    (keyword) => name.startsWith("$") || keyword === `$${name.toLowerCase().replace(/^_/, "")}`,
  );
  return refuse(
    "unknown_field",
    path,
    unknownName(ofMeasures ? "measure or key" : `field of ${type.name}`, name, [...readable, ...meant]),
  );
}

/** The one way from a caller's name to something that can be read. */
export function readableMember(parser: Parser, place: Place, name: string, keywords: readonly string[] = []): Member {
  const member = findMember(place.members, name) ?? unknownMember(parser, place, name, keywords);
  if (member.hidden && !parser.trusted) refuse("forbidden", place.path, `${member.name} can never be read`);
  return mayRead(parser, place.type, member)
    ? member
    : parser.rights.deny(place.path, `read ${place.type.name}.${member.name}`);
}
