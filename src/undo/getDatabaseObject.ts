import { groupBy } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { findByKeys, type Key, whichMatch } from "../language/lookup";
import { readable } from "../language/restrict";
import { always } from "../language/tree";
import { type Field, type Type, withDeleted } from "../model/model";
import { copyRow, isComplete, keyText, type Row, rowKey, sameValue, valuesOf } from "../model/row";
import { junctionType } from "../save/graph/junction";
import { AsStored, type LoadedObject, type Saving } from "../save/graph/objects";
import type { Change, LinkChange, ReadUndo } from "./readWrite";
import { finderOf, foreignKeysOf, nameOf, stale } from "./rows";

export type Undoing<Each> = ReadUndo & Saving<Each>;

const sentAsStored = (fields: readonly Field[], row: Row): Map<Field, unknown> =>
  new Map(fields.map((field) => [field, new AsStored(row[field.name])]));

const sentRow = ({ sent }: LoadedObject): Row =>
  copyRow(Object.fromEntries([...sent].map(([{ name }, input]) => [name, (input as AsStored).value])));

/** The row that an object stands for: as it is, or else as it will be. */
const rowOf = (object: LoadedObject): Row => object.stored ?? sentRow(object);

function add(objects: LoadedObject[], type: Type, row: Row, more: Partial<LoadedObject>): LoadedObject {
  const index = objects.length;
  const plain = { index, first: index, type, intent: "save", identity: type.key, foreignKeys: [], links: [] } as const;
  const found = { path: nameOf(type, row), lookup: more.stored ? "found" : "absent", sent: new Map() } as const;
  objects.push(Object.assign({}, plain, found, more));
  return objects[index];
}

function expectUnchanged({ timeline }: ReadUndo, { type, before, after, fields }: Change, stored?: Row): void {
  const name = nameOf(type, (before ?? after)!);
  if (!after) return stored && stale(name, "exists again");
  const { deleteDate } = type.roles;
  if (!stored || (deleteDate && stored[deleteDate.name] !== null && after[deleteDate.name] === null))
    return stale(name, "has been deleted since");
  const written = before
    ? fields
    : type.fields.filter(({ role, column }) => !role && !timeline.excludes(type.table, column));
  // A row that is soft-deleted again has another date, and is no different for that.
  const isSame = ({ name, role }: Field): boolean =>
    role === "deleteDate" ? (stored[name] === null) === (after[name] === null) : sameValue(stored[name], after[name]);
  if (!written.every(isSame)) stale(name, "has been changed since");
}

/** Adds the objects that take one change back. */
function addReverse(objects: LoadedObject[], { type, before, after, fields }: Change, stored?: Row): void {
  if (!before) return void add(objects, type, after!, { intent: "delete", forGood: true, stored });
  const { deleteDate } = type.roles;
  const goesAgain = !!stored && !!deleteDate && before[deleteDate.name] !== null && stored[deleteDate.name] === null;
  // What only an update can write follows the insert.
  const late = stored ? [] : fields.filter(({ insertable, updatable }) => !insertable && updatable);
  const early = fields.filter((field) => !late.includes(field) && !(goesAgain && field === deleteDate));
  const { first } = add(objects, type, before, { stored, sent: sentAsStored(early, before), unmasked: fields });
  if (late.length > 0)
    add(objects, type, before, { sent: sentAsStored([...type.key, ...late], before), unmasked: fields, first });
  if (goesAgain) add(objects, type, before, { intent: "delete", stored, first });
}

/** The rows that an undo points at, but does not bring back, must be there for the caller to see. */
async function findTargets(
  state: ReadUndo,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
  nameAt: (place: number) => string,
): Promise<(key: Key) => Row> {
  const rows = await findByKeys(state, withDeleted(type), by, keys, readable(state.rights, type));
  const exists = await whichMatch(state, withDeleted(type), by, keys, readable(state.rights, type));
  const lost = keys.findIndex((key) => !exists(key));
  if (lost >= 0) stale(nameAt(lost), `would point at a ${type.name} that is no longer there`);
  const found = new Map(rows.map((row) => [rowKey(by, row), row]));
  // A foreign key may spell its target's key in another way.
  return (key) =>
    found.get(keyText(by, key)) ?? copyRow(Object.fromEntries(by.map(({ name }, place) => [name, key[place]])));
}

async function checkTargets(state: ReadUndo, objects: readonly LoadedObject[]): Promise<void> {
  const find = finderOf(objects, rowOf);
  for (const group of groupBy(objects, ({ type }) => type)) {
    for (const { own, their, target } of foreignKeysOf(group[0].type)) {
      const keyOf = (object: LoadedObject): Key => valuesOf(own, copyRow(object.stored, sentRow(object)));
      const [keys, paths]: [Key[], string[]] = [[], []];
      await inSlices(group, (object) => {
        if (!own.some((field) => object.sent.has(field))) return;
        const key = keyOf(object);
        if (!isComplete(key) || find(target, their, key)) return;
        keys.push(key);
        paths.push(object.path);
      });
      await findTargets(state, target, their, keys, (place) => paths[place]);
    }
  }
}

/** Adds, for each link, an object for its owner with one for its target under it, as a body would have. */
async function addLinks(state: ReadUndo, objects: LoadedObject[], changes: readonly LinkChange[]): Promise<void> {
  const { owner, relation } = changes[0];
  const { own, their, target, name } = relation;
  const junction = junctionType(relation);
  const exists = await whichMatch(
    state,
    junction,
    junction.key,
    changes.map(({ key }) => key),
    always,
  );
  const find = finderOf([...objects], rowOf);
  async function endsOf(
    type: Type,
    by: readonly Field[],
    keys: readonly Key[],
  ): Promise<(place: number, more: Partial<LoadedObject>) => LoadedObject> {
    const outside = await findTargets(
      state,
      type,
      by,
      keys.filter((key) => !find(type, by, key)),
      () => `A link of ${owner.name}.${name}`,
    );
    return (place, more) => {
      const known = find(type, by, keys[place]);
      const row = known ? rowOf(known) : outside(keys[place]);
      return add(objects, type, row, {
        ...(known ? { stored: known.stored, first: known.first } : { stored: row }),
        ...more,
      });
    };
  }
  const addOwner = await endsOf(
    owner,
    own,
    changes.map(({ key }) => key.slice(0, own.length)),
  );
  const addTarget = await endsOf(
    target,
    their,
    changes.map(({ key }) => key.slice(own.length)),
  );
  changes.forEach(({ key, made }, place) => {
    const { index, path } = addOwner(place, {
      links: [{ relation, path: "tx", replace: false, objects: [objects.length + 1] }],
    });
    if (exists(key) !== made) stale(path, `has had its ${name} changed since`);
    addTarget(place, { parent: { index, relation }, intent: made ? "unlink" : "save", linked: made });
  });
}

/** Locks the rows that the write changed, refuses if any has moved on, and makes the objects that take them back. */
export async function getDatabaseObject(state: ReadUndo): Promise<Undoing<LoadedObject>> {
  const objects: LoadedObject[] = [];
  for (const group of groupBy(state.changes, ({ type }) => type)) {
    const { type } = group[0];
    const keys = await inSlices(group, ({ before, after }) => valuesOf(type.key, (before ?? after)!));
    const rows = await findByKeys(state, withDeleted(type), type.key, keys, always, { lock: "against references" });
    const found = new Map(await inSlices(rows, (row) => [rowKey(type.key, row), row] as const));
    await inSlices(group, (change, place) => {
      const stored = found.get(keyText(type.key, keys[place]));
      expectUnchanged(state, change, stored);
      addReverse(objects, change, stored);
    });
  }
  await checkTargets(state, objects);
  for (const group of groupBy(state.linkChanges, ({ relation }) => relation)) await addLinks(state, objects, group);
  return { ...state, objects, faults: [] };
}
