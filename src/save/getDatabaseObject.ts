import { groupBy } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { tableName } from "../database/sql";
import { keyIdentity } from "../language/identity";
import { findByKeys, type Key } from "../language/lookup";
import { unrestricted } from "../language/request";
import { readable } from "../language/restrict";
import type { PartialKey } from "../model/catalog";
import { columnsOf } from "../model/model";
import { isComplete, type Row, rowKey, valuesOf } from "../model/row";
import { extend } from "../pipeline/pipe";
import { compareForeignKeys } from "./graph/foreignKeys";
import { knownValue, Unborn } from "./graph/knownValues";
import { dropMaskedNulls } from "./graph/masks";
import { fieldsToCompare } from "./graph/neededFields";
import { inWaves, type LoadedObject, type ParsedObject, type Saving } from "./graph/objects";
import { findByPartialKey, folded } from "./graph/partialKeys";
import { dropSentBack } from "./graph/sentBack";
import { getLinks } from "./graph/storedLinks";

/** An object that only points at its row, or adds children under it, need not keep others from that row. */
const mayChange = ({ intent, sent, identity, foreignKeys, links, condition }: ParsedObject): boolean =>
  intent !== "save" ||
  condition !== undefined ||
  foreignKeys.length > 0 ||
  [...sent.keys()].some((field) => !identity.includes(field)) ||
  links.some(({ relation, replace }) => replace || relation.junction);

type Named = readonly [ParsedObject, Key];

const partialKeyOf = ({ type, identity }: ParsedObject): PartialKey | undefined =>
  type.partialKeys?.find(({ fields }) => fields === identity);

/** The stored rows of objects that are found by the same fields. */
async function findStored(state: Saving<ParsedObject>, group: readonly Named[]): Promise<Row[]> {
  const { type, identity } = group[0][0];
  const keys = group.map(([, key]) => key).filter((key) => !key.some((value) => value instanceof Unborn));
  const partial = partialKeyOf(group[0][0]);
  if (partial) {
    const rows: Row[] = [];
    for (const key of keys) rows.push(...[(await findByPartialKey(state, type, partial, key)) ?? []].flat());
    return rows;
  }
  const lock = group.some(([object]) => mayChange(object));
  return findByKeys(state, type, identity, keys, readable(state.rights, type), {
    fields: fieldsToCompare(state, type),
    lock,
  });
}

/** What has been looked for so far, so that two objects that stand for one row can be told. */
interface Seen {
  /** The first object of each stored row. */
  readonly found: Map<string, number>;
  /** The objects that have no row, by the table and columns that they were looked for in. */
  readonly absent: Map<string, Named[]>;
}

async function load(state: Saving<ParsedObject>, seen: Seen, group: readonly Named[]): Promise<LoadedObject[]> {
  const { type, identity } = group[0][0];
  const table = tableName(type.table);
  const place = `${table}(${columnsOf(identity)})`;
  const absent = seen.absent.get(place) ?? seen.absent.set(place, []).get(place)!;
  const rows = await findStored(state, group);
  const keys = [...absent, ...group]
    .map(([, key]) => key)
    .concat(await inSlices(rows, (row) => valuesOf(identity, row)));
  const partial = partialKeyOf(group[0][0]);
  const compared = identity.map((field, place) =>
    partial?.collations[place] ? { ...field, compareAs: partial.collations[place] } : field,
  );
  const identifyFolded = await keyIdentity(
    state,
    type,
    partial ? compared : identity,
    keys.map((key) => folded(partial, key)),
  );
  const identify = (key: Key): string => identifyFolded(folded(partial, key));
  const storedRows = new Map<string, Row>();
  await inSlices(rows, (row) => storedRows.set(identify(valuesOf(identity, row)), row));
  const newRows = new Map(absent.toReversed().map(([{ index }, key]) => [identify(key), index]));

  return inSlices(group, ([object, key]) => {
    const { index, intent, sent } = object;
    const stored = storedRows.get(identify(key));
    const [firsts, name] = stored ? [seen.found, table + rowKey(type.key, stored)] : [newRows, identify(key)];
    if (!firsts.has(name)) firsts.set(name, index);
    if (!stored) absent.push([object, key]);
    const mustExist =
      intent !== "save" || (!state.seeding && type.key.some((field) => field.generated && sent.has(field)));
    return extend(object, {
      stored,
      first: firsts.get(name)!,
      lookup: stored ? "found" : mustExist ? "missing" : "absent",
    });
  });
}

/**
 * Finds the stored row of every object that names one, a level of the body at a time. A row that the caller may not
 * read is not found.
 */
export async function getDatabaseObject(state: Saving<ParsedObject>): Promise<Saving<LoadedObject>> {
  const loaded: LoadedObject[] = await inSlices(state.objects, (object) =>
    extend(object, { stored: undefined, first: object.index, lookup: "none" }),
  );
  const seen: Seen = { found: new Map(), absent: new Map() };
  for (const wave of inWaves(state.objects)) {
    const named: Named[] = [];
    await inSlices(wave, (object) => {
      const key = object.identity.map((field) => knownValue(state, loaded, object, field));
      if (key.length > 0 && isComplete(key)) named.push([object, key]);
    });
    for (const group of groupBy(named, ([{ identity }]) => identity))
      for (const object of await load(state, seen, group)) loaded[object.index] = object;
  }
  const found = extend(state, { objects: await dropSentBack(state, loaded) });
  const meant = state.rights === unrestricted ? found : await dropMaskedNulls(found);
  return extend(meant, { objects: await getLinks(state, await compareForeignKeys(state, meant.objects)) });
}
