import { type Member, type Relation, sameTable } from "../../model/model";
import { refuse } from "../../pipeline/refusal";
import type { Place } from "./parser";

/** A relation that can be followed again and again. */
export function expectLoop({ type, path }: Place, member: Member | undefined, keyword: string): Relation {
  if (member?.is === "relation" && sameTable(member.target.table, type.table) && type.key.length > 0) return member;
  return refuse("invalid", path, `${keyword} takes a relation from ${type.name} to itself`);
}

/** How many levels to follow. */
export function parseRecurse(place: Place, relation: Relation, input: unknown): number | undefined {
  if (input === undefined || input === false) return undefined;
  expectLoop(place, relation, "recurse");
  if (input === true) return Infinity;
  if (Number.isSafeInteger(input) && (input as number) >= 1) return input as number;
  return refuse("invalid", place.path, "recurse must be true, or a number of levels from 1");
}
