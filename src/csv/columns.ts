import { quoted, unknownName } from "../json/expect";
import { type Field, isToMany, type Member, type Members, type Relation, type Type } from "../model/model";
import { refuse } from "../pipeline/refusal";
import { unguard } from "./text";

/** What a heading names. */
export interface Target {
  /** The keys that lead to it in the body of a save. */
  readonly path: readonly string[];
  readonly field: Field;
  /** The to-one relations on the way, each with the number of keys that lead to its row. */
  readonly via: readonly { readonly relation: Relation; readonly depth: number }[];
}

const plain = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

/** By its exact name, or else by the only name or column that differs just in case, spaces and punctuation. */
function memberNamed(members: Members, name: string): [string, Member] | undefined {
  if (members.has(name)) return [name, members.get(name)!];
  const sought = plain(name);
  const byName = [...members].filter(([key]) => plain(key) === sought);
  const byColumn = [...members].filter(([, member]) => member.is === "field" && plain(member.column) === sought);
  const found = byName.length > 0 ? byName : byColumn;
  return sought !== "" && found.length === 1 ? found[0] : undefined;
}

function inside([name, member]: [string, Member], rest: string | undefined, depth: number): Target | undefined {
  if (member.is === "field") return rest === undefined ? { path: [name], field: member, via: [] } : undefined;
  if (member.is === "relation" && isToMany(member)) return undefined;
  const { members, key = [] } = member.is === "relation" ? member.target : { members: member.members };
  // A relation's name alone stands for its id.
  const below = findTarget(members, rest ?? (key.length === 1 ? key[0].name : ""), depth + 1);
  const step = member.is === "relation" ? [{ relation: member, depth: depth + 1 }] : [];
  return below && { field: below.field, path: [name, ...below.path], via: [...step, ...below.via] };
}

export function findTarget(members: Members, heading: string, depth = 0): Target | undefined {
  if (heading.length > 500) return undefined;
  const dot = heading.indexOf(".");
  const first = dot > 0 && !members.has(heading) ? memberNamed(members, heading.slice(0, dot)) : undefined;
  const dotted = first && inside(first, heading.slice(dot + 1), depth);
  if (dotted) return dotted;
  const whole = memberNamed(members, unguard(heading));
  return whole && inside(whole, undefined, depth);
}

export function expectTarget({ members }: Type, heading: string, path: string): Target {
  const target = findTarget(members, heading);
  if (target) return target;
  const [, member] = memberNamed(members, heading.split(".")[0]) ?? [];
  if (member?.is === "relation" && isToMany(member))
    refuse("invalid", path, `${quoted(heading)} holds many rows: load them from a file of their own`);
  const known = [...members].filter(([, each]) => !each.hidden).map(([name]) => name);
  return refuse("unknown_field", path, `${unknownName("column", heading, known)} Rename it, or name it under ignore`);
}

/** A related row is found by its id, or else by a unique key among its columns, which is then its `$match`. */
export function matchOf({ name, target }: Relation, given: readonly Field[], path: string): string[] | undefined {
  const isGiven = (key: readonly Field[]): boolean => key.length > 0 && key.every((field) => given.includes(field));
  if (isGiven(target.key)) return undefined;
  const needed = target.key.map((field) => `${name}.${field.name}`).join(" and ");
  return (
    target.uniques.find(isGiven)?.map((field) => field.name) ??
    refuse("invalid", path, `The columns of ${name} do not say which ${target.name} is meant: add ${needed}`)
  );
}
