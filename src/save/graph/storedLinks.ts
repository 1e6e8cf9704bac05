import { groupBy } from "../../collections/lists";
import { createPace, inSlices } from "../../collections/slices";
import { keyIdentity } from "../../language/identity";
import { findByKeys, type Key, whichMatch } from "../../language/lookup";
import { readable } from "../../language/restrict";
import { always } from "../../language/tree";
import type { Relation } from "../../model/model";
import { isComplete, type Row, rowKey, valuesOf } from "../../model/row";
import { checkLimit } from "../../pipeline/limits";
import { junctionType, linkKey, ownSide } from "./junction";
import { neededFields } from "./neededFields";
import { clearable, type Link, type LoadedObject, type ParsedObject, type SaveRequest } from "./objects";

/** A relation that the body mentions on a row that already exists. */
interface Mention {
  readonly parent: LoadedObject & { readonly stored: Row };
  readonly link: Link;
}

/** The objects under a many-to-many relation that are linked to their parents already. */
async function alreadyLinked(
  state: SaveRequest,
  objects: readonly LoadedObject[],
  mentions: readonly Mention[],
): Promise<number[]> {
  const { relation } = mentions[0].link;
  const pairs = mentions.flatMap(({ parent, link }) =>
    link.objects.flatMap((index) =>
      objects[index].stored ? { index, key: linkKey(relation, parent.stored, objects[index].stored) } : [],
    ),
  );
  const type = junctionType(relation);
  const exists = await whichMatch(
    state,
    type,
    type.key,
    pairs.map(({ key }) => key),
    always,
  );
  return pairs.filter(({ key }) => exists(key)).map(({ index }) => index);
}

/** The children of some parents that the caller can see, each with the key of its parent. */
async function childrenOf(state: SaveRequest, relation: Relation, parents: readonly Key[]): Promise<[Key, Row][]> {
  const { target, own, their } = relation;
  // Each child is either in the body or about to be removed, so more than this must break the limit.
  const limit = 2 * state.limits.objects + 1;
  const fields = neededFields(state, target, their);
  const find = async (keys: readonly Key[]): Promise<Row[]> =>
    findByKeys(state, target, their, keys, readable(state.rights, target), { fields, limit, lock: !relation.junction });
  if (!relation.junction) return inSlices(await find(parents), (row) => [valuesOf(their, row), row]);

  const type = junctionType(relation);
  const stored = await findByKeys(state, type, ownSide(relation), parents, always, { limit });
  const links = await inSlices(stored, (row) => valuesOf(type.fields, row));
  checkLimit(state.limits, "objects", links.length / 2);
  const targets = links.map((link) => link.slice(own.length));
  const found = await find(targets);
  const identify = await keyIdentity(state, target, their, [...targets, ...found.map((row) => valuesOf(their, row))]);
  const rows = new Map(found.map((row) => [identify(valuesOf(their, row)), row]));
  return links.flatMap((link, index): [Key, Row][] => {
    const row = rows.get(identify(targets[index]));
    return row ? [[link.slice(0, own.length), row]] : [];
  });
}

function fateOfOrphans({ junction, deletesOrphans, target, their }: Relation): ParsedObject["intent"] {
  return !junction && (deletesOrphans || clearable(target, their).length === 0) ? "delete" : "unlink";
}

/** Adds an object for each child that a `$replace` leaves out, as if the caller had asked for its removal. */
async function addLeftOut(state: SaveRequest, objects: LoadedObject[], mentions: readonly Mention[]): Promise<void> {
  const { relation } = mentions[0].link;
  const { target: type, own } = relation;
  const parents = mentions.map(({ parent }) => valuesOf(own, parent.stored)).filter(isComplete);
  const children = await childrenOf(state, relation, parents);
  const identify = await keyIdentity(state, mentions[0].parent.type, own, [
    ...parents,
    ...children.map(([key]) => key),
  ]);
  const families = new Map(
    groupBy(children, ([key]) => identify(key)).map((family) => [identify(family[0][0]), family]),
  );

  const pace = createPace();
  for (const { parent, link } of mentions) {
    const listed = new Set(
      await inSlices(link.objects, (index) => objects[index].stored && rowKey(type.key, objects[index].stored), pace),
    );
    const orphan = { intent: fateOfOrphans(relation), parent: { index: parent.index, relation }, linked: true };
    const added: number[] = [];
    for (const [, stored] of families.get(identify(valuesOf(own, parent.stored))) ?? []) {
      await pace();
      const key = rowKey(type.key, stored);
      if (listed.has(key)) continue;
      // A junction with no unique key can hold a link twice.
      listed.add(key);
      const index = objects.length;
      checkLimit(state.limits, "objects", index + 1, link.path);
      added.push(index);
      objects.push(Object.assign(removalOf(type, stored, index, link.path), orphan));
    }
    const links = objects[parent.index].links.map((each) =>
      each === link ? { ...link, objects: [...link.objects, ...added] } : each,
    );
    objects[parent.index] = { ...objects[parent.index], links };
  }
}

/** An object that deletes a stored row. */
export const removalOf = (type: LoadedObject["type"], stored: Row, index: number, path: string): LoadedObject => ({
  index,
  first: index,
  type,
  path,
  intent: "delete",
  sent: new Map(),
  identity: type.key,
  foreignKeys: [],
  links: [],
  stored,
  lookup: "found",
});

/** Finds what the mentioned relations hold now. */
export async function getLinks(state: SaveRequest, loaded: readonly LoadedObject[]): Promise<readonly LoadedObject[]> {
  if (!loaded.some(({ stored }) => stored)) return loaded;
  const objects = [...loaded];
  const mentions = loaded.flatMap((parent) =>
    parent.stored ? parent.links.map((link) => ({ parent, link }) as Mention) : [],
  );
  for (const group of groupBy(mentions, ({ link }) => link.relation)) {
    if (group[0].link.relation.junction) {
      for (const index of await alreadyLinked(state, objects, group))
        objects[index] = { ...objects[index], linked: true };
    }
    const replacing = group.filter(({ link }) => link.replace);
    if (replacing.length > 0) await addLeftOut(state, objects, replacing);
  }
  return objects;
}
