import { groupBy } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { version } from "../database/history";
import { identifiers } from "../database/sql";
import { storedJson } from "../language/compile/find";
import { findByKeys, type Key, whichMatch } from "../language/lookup";
import { overThePast } from "../language/restrict";
import { always, type Condition } from "../language/tree";
import { columnsOf, everyType, type Field, type Relation, sameTable, type Type, withDeleted } from "../model/model";
import { readRow, type Row, rowKey, sameValue, valuesOf } from "../model/row";
import { checkLimit } from "../pipeline/limits";
import { extend } from "../pipeline/pipe";
import { startingValue } from "../save/graph/defaults";
import { junctionType } from "../save/graph/junction";
import type { ParsedUndo } from "./parseUndo";

/** What a write did to one row. */
export interface Change {
  readonly type: Type;
  readonly before?: Row;
  readonly after?: Row;
  /** Those that it changed; or, in a row that it created or deleted, those that a new row would not have by itself. */
  readonly fields: readonly Field[];
}

/** A many-to-many link that a write made or removed. */
export interface LinkChange {
  readonly owner: Type;
  readonly relation: Relation;
  readonly key: Key;
  readonly made: boolean;
}

export interface ReadUndo extends ParsedUndo {
  readonly changes: readonly Change[];
  readonly linkChanges: readonly LinkChange[];
}

type Side = "before" | "after";

const pointsAround = (tx: number): [Side, number][] => [
  ["before", tx - 1],
  ["after", tx],
];

/** The rows of a type that have a version from the write, as they were on each side of it. */
async function sidesOf(state: ParsedUndo, type: Type): Promise<Omit<Change, "fields">[]> {
  const { transaction, timeline, tx, limits } = state;
  const versions = timeline.source(type.table);
  if (!versions) return [];
  const touched = `SELECT ${identifiers(columnsOf(type.key))} FROM ${versions} v WHERE ${version.tx} = $1 AND ${version.until} > $1`;
  const sql = `SELECT ${storedJson(transaction.dialect, type.key)} FROM (${touched} LIMIT ${limits.objects + 1}) touched`;
  const keys = await inSlices(await transaction.rows(sql, [tx]), ([json]) =>
    valuesOf(type.key, readRow(type.key, json)),
  );
  checkLimit(limits, "objects", keys.length, "tx");
  const changes = new Map<string, { type: Type; before?: Row; after?: Row }>();
  for (const [side, asOf] of pointsAround(tx)) {
    await inSlices(await findByKeys(state, withDeleted(type), type.key, keys, always, { asOf }), (row) => {
      const name = rowKey(type.key, row);
      changes.set(name, Object.assign(changes.get(name) ?? { type }, { [side]: row }));
    });
  }
  return [...changes.values()];
}

function fieldsOf(state: ParsedUndo, { type, before, after }: Omit<Change, "fields">): Field[] {
  return type.fields.filter((field) => {
    const { name, role, column, insertable, updatable } = field;
    if (!(insertable || updatable || role === "deleteDate") || state.timeline.excludes(type.table, column))
      return false;
    if (before && after) return role !== "version" && role !== "updateDate" && !sameValue(before[name], after[name]);
    const value = (before ?? after)![name];
    return type.key.includes(field) || !sameValue(value, startingValue(state, { type, path: "" }, field));
  });
}

/** With single-table inheritance, a row is also one of each class above its own. */
const isOwnClass = ({ type, before, after }: Omit<Change, "fields">): boolean =>
  !type.roles.discriminator ||
  String((after ?? before)![type.roles.discriminator.name]) === String(type.entity!.metadata.discriminatorValue);

const denyReading = ({ rights, tx }: ParsedUndo): never =>
  rights.deny("tx", `undo write ${tx}, which takes reading all of it`);

/** Refuses unless the caller may read each side of these changes of one type, and each field that they touch. */
async function expectReadable(state: ParsedUndo, changes: readonly Change[]): Promise<void> {
  const { type } = changes[0];
  const rights = overThePast(state.rights);
  const deny = (): never => denyReading(state);
  if (!state.model.types.has(type.name)) deny();
  const needs: [Condition | undefined, readonly Change[]][] = [
    [rights.rows(type, "read"), changes],
    ...type.fields.map((field): [Condition | undefined, Change[]] => [
      rights.member(type, field, "read"),
      changes.filter(({ fields }) => fields.includes(field)),
    ]),
  ];
  for (const [where, some] of needs.filter(([where, some]) => where !== always && some.length > 0)) {
    for (const [side, asOf] of pointsAround(state.tx)) {
      const keys = some.flatMap((change) => (change[side] ? [valuesOf(type.key, change[side])] : []));
      if (!keys.every(await whichMatch(state, withDeleted(type), type.key, keys, where ?? deny(), asOf))) deny();
    }
  }
}

/** Refuses unless the caller may read these links of one relation, and the rows at both of their ends. */
async function expectLinksReadable(state: ParsedUndo, changes: readonly LinkChange[]): Promise<void> {
  const [{ owner, relation, made }] = changes;
  const rights = overThePast(state.rights);
  if (!rights.member(owner, relation, "read")) denyReading(state);
  for (const [type, by, start] of [
    [owner, relation.own, 0],
    [relation.target, relation.their, relation.own.length],
  ] as const) {
    const where = rights.rows(type, "read") ?? denyReading(state);
    if (where === always) continue;
    const keys = changes.map(({ key }) => key.slice(start, start + by.length));
    const isReadable = await whichMatch(state, withDeleted(type), by, keys, where, made ? state.tx : state.tx - 1);
    if (!keys.every(isReadable)) denyReading(state);
  }
}

/** One relation for each junction that holds nothing but links. Any other junction is a type, with rows. */
export function linkTables({ model }: ParsedUndo): Pick<LinkChange, "owner" | "relation">[] {
  const all = [...everyType(model).values()].flatMap((owner) =>
    owner.relations
      .filter(({ junction }) => junction && (!junction.type || junction.type.readOnly))
      .map((relation) => ({ owner, relation })),
  );
  const owningFirst = all.sort((a, b) => Number(b.relation.junction!.owning) - Number(a.relation.junction!.owning));
  return groupBy(owningFirst, ({ relation }) => JSON.stringify(relation.junction!.table)).map(([first]) => first);
}

/** Finds in history all that the write changed. */
export async function readWrite(state: ParsedUndo): Promise<ReadUndo> {
  const junctions = linkTables(state);
  const changes: Change[] = [];
  for (const type of everyType(state.model).values()) {
    if (type.readOnly || junctions.some(({ relation }) => sameTable(relation.junction!.table, type.table))) continue;
    const own = (await sidesOf(state, type)).filter(isOwnClass);
    const found = await inSlices(own, (sides) => extend(sides, { fields: fieldsOf(state, sides) }));
    if (found.length > 0) await expectReadable(state, found);
    for (const change of found) if (change.fields.length > 0) changes.push(change);
    checkLimit(state.limits, "objects", changes.length, "tx");
  }
  const linkChanges: LinkChange[] = [];
  for (const junction of junctions) {
    for (const { type, before, after } of await sidesOf(state, junctionType(junction.relation)))
      if (!before || !after)
        linkChanges.push({ ...junction, key: valuesOf(type.key, (before ?? after)!), made: !before });
    checkLimit(state.limits, "objects", changes.length + linkChanges.length, "tx");
  }
  for (const group of groupBy(linkChanges, ({ relation }) => relation))
    for (const alike of groupBy(group, ({ made }) => made)) await expectLinksReadable(state, alike);
  return { ...state, type: changes[0]?.type ?? state.type, changes, linkChanges };
}
