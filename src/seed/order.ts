import { groupBy } from "../collections/lists";
import { isObject, type JsonObject } from "../json/expect";
import type { Relation, Type } from "../model/model";
import { clearable } from "../save/graph/objects";
import type { SeedRecord } from "./readSeed";

export const keyOf = ({ type, body }: SeedRecord): JsonObject | undefined =>
  isObject(body) && type.key.every(({ name }) => body[name] != null)
    ? Object.fromEntries(type.key.map(({ name }) => [name, body[name]]))
    : undefined;

const isOptional = (type: Type, { kind, own }: Relation): boolean =>
  kind !== "belongsTo" || clearable(type, own).length > 0;

/** Types in an order in which each follows those that it points at. A cycle is broken at a link that may be left empty. */
function inDependencyOrder(types: readonly Type[]): Type[] {
  const order: Type[] = [];
  const left = new Set(types);
  const waits = (type: Type): Relation[] =>
    type.relations.filter(
      ({ kind, junction, target }) =>
        (kind === "belongsTo" || junction?.owning) &&
        [...left].some((other) => other !== type && other.table.name === target.table.name),
    );
  while (left.size > 0) {
    const candidates = [...left];
    const next =
      candidates.find((type) => waits(type).length === 0) ??
      candidates.find((type) => waits(type).every((relation) => isOptional(type, relation))) ??
      candidates[0];
    order.push(next);
    left.delete(next);
  }
  return order;
}

/** The names under which a record points at rows that may not have been loaded when its turn comes. */
export function forwardNames(type: Type, notYet: readonly Type[]): string[] {
  return type.relations
    .filter(
      (relation) =>
        relation.kind !== "hasMany" &&
        relation.kind !== "hasOne" &&
        notYet.includes(relation.target) &&
        isOptional(type, relation),
    )
    .flatMap(({ name, kind, own }) => [
      name,
      ...(kind === "belongsTo" ? clearable(type, own).map((field) => field.name) : []),
    ]);
}

/** A record with a key, without its links under these names. If it has any, a second record holds them. */
export function withLinksApart(record: SeedRecord, forward: readonly string[]): [SeedRecord, SeedRecord?] {
  const entries = Object.entries(record.body as JsonObject);
  const later = entries.filter(([name, value]) => value !== null && forward.includes(name));
  if (later.length === 0) return [record];
  // The second write must leave the version and the dates as the file has them.
  const kept = entries.filter(([name]) => record.type.fields.some((field) => field.role && field.name === name));
  return [
    { ...record, body: Object.fromEntries(entries.filter((entry) => !later.includes(entry))) },
    { ...record, body: { ...keyOf(record), ...Object.fromEntries([...later, ...kept]) } },
  ];
}

/**
 * Arranges records so that each finds what it points at. Those with ids go first, or a generated id could take one of
 * theirs. A link to a later record is left out, and saved by a second record at the end.
 */
export function inLoadingOrder(records: readonly SeedRecord[]): SeedRecord[] {
  const groups = new Map(groupBy(records, ({ type }) => type).map((group) => [group[0].type, group]));
  const types = inDependencyOrder([...groups.keys()]);
  const links: SeedRecord[] = [];
  const rows = types.flatMap((type, index) => {
    const forward = forwardNames(type, types.slice(index));
    const group = groups.get(type)!;
    const identified = group.filter(keyOf).map((record) => {
      const [row, link] = withLinksApart(record, forward);
      if (link) links.push(link);
      return row;
    });
    return [...identified, ...group.filter((record) => !keyOf(record))];
  });
  return [...rows, ...links];
}

/** The order of `inLoadingOrder`, for a file that is not held in memory: it is read again for each turn that has rows. */
export const turns = ["identified", "unidentified", "links"] as const;
export type Turn = (typeof turns)[number];
