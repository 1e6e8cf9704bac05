import { memoize } from "../../collections/lists";
import { at, expectArray } from "../../json/expect";
import { isStructured, isToMany, leavesOf, type Type } from "../../model/model";
import { attempt, refuse } from "../../pipeline/refusal";
import { always, type SortKey } from "../tree";
import { across, countCondition, findMember, mayRead, moved, type Parser, type Place, readableMember } from "./parser";

function parsePath(parser: Parser, place: Place, name: string): Omit<SortKey, "descending"> {
  const { path, members } = place;
  // A column's own name may hold dots, so take the longest start of the path that names something.
  const starts = [...members.keys()].filter((key) => name.startsWith(`${key}.`)).sort((a, b) => b.length - a.length);
  const head = findMember(members, name) ? name : (starts[0] ?? name.split(".")[0]);
  const member = readableMember(parser, place, head);
  const rest = name.slice(head.length + 1);
  if (member.is === "field" && head === name && !isStructured(member)) return { via: [], field: member };
  if (member.is === "field" || rest === "" || (member.is === "relation" && isToMany(member))) {
    return refuse(
      "invalid",
      path,
      `Cannot order by ${member.name}: name a plain field, or one across to-one relations`,
    );
  }
  if (member.is === "embedded") return parsePath(parser, { ...place, members: member.members }, rest);
  const { via, field } = parsePath(parser, across(parser, place, member.target, path), rest);
  return { via: [{ relation: member, where: always }, ...via], field };
}

function parseKey(parser: Parser, place: Place, input: unknown): SortKey {
  if (typeof input !== "string") return refuse("invalid", place.path, 'Order by a name, such as "title" or "-id"');
  countCondition(parser, place.path);
  const descending = input.startsWith("-") && !place.members.has(input);
  return { ...parsePath(parser, place, descending ? input.slice(1) : input), descending };
}

export const keyOrder = memoize(({ key }: Type): SortKey[] =>
  key.map((field) => ({ via: [], field, descending: false })),
);

/** Without a primary key, only all that a row shows can break ties. */
function tieBreakers(parser: Parser, type: Type): SortKey[] {
  if (type.key.length > 0) return keyOrder(type);
  return leavesOf(type.members).flatMap((field) =>
    field.is === "field" && !isStructured(field) && mayRead(parser, type, field)
      ? { via: [], field, descending: false }
      : [],
  );
}

export function parseOrder(parser: Parser, place: Place, input: unknown): SortKey[] {
  const last = tieBreakers(parser, place.type);
  if (input === undefined) return last;
  const list =
    typeof input === "string" ? [input] : (attempt(parser.faults, () => expectArray(input, place.path)) ?? []);
  const keys = list.flatMap((item, index) => {
    const path = typeof input === "string" ? place.path : at(place.path, index);
    return attempt(parser.faults, () => parseKey(parser, moved(place, path), item)) ?? [];
  });
  return [...keys, ...last.filter(({ field }) => !keys.some((key) => key.via.length === 0 && key.field === field))];
}
