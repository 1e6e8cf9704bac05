import { groupBy } from "../collections/lists";
import { findByKeys, type Key } from "../language/lookup";
import { readable } from "../language/restrict";
import { columnsOf, type Field, pointsBack } from "../model/model";
import { isComplete, keyText, type Row, rowKey } from "../model/row";
import { extend } from "../pipeline/pipe";
import { attempt } from "../pipeline/refusal";
import { readField } from "./entity/transformers";
import { type ForeignKeySource, inWaves, type LoadedObject, type ParsedObject, type Saving } from "./graph/objects";
import { getLinks } from "./graph/storedLinks";

/** Stands for a value that a new row will get when it is written. */
class Unborn {
  constructor(readonly first: number) {}
}

/** Where a foreign key comes from. A child that is leaving copies no key, but may still need its parent's key to be found. */
function sourceOfKey({ foreignKeys, parent }: ParsedObject, field: Field): Partial<ForeignKeySource> | undefined {
  const { own = [], their = [] } = parent?.relation ?? {};
  const inherited = pointsBack(parent?.relation) && their.includes(field);
  return inherited
    ? { from: parent?.index, source: own[their.indexOf(field)] }
    : foreignKeys.find((each) => each.field === field);
}

/** What an object's field is known to hold before anything is written. A value that cannot be read is unknown. */
function known(
  state: Saving<ParsedObject>,
  loaded: readonly LoadedObject[],
  object: ParsedObject,
  field: Field,
): unknown {
  if (object.sent.has(field)) return attempt([], () => readField(object, field, state.limits).value);
  const { from, source } = sourceOfKey(object, field) ?? {};
  if (from === undefined || !source) return undefined;
  const related = loaded[from];
  return related.stored?.[source.name] ?? known(state, loaded, related, source) ?? new Unborn(related.first);
}

/** An object that only points at its row, or adds children under it, need not keep others from that row. */
const mayChange = ({ intent, sent, identity, foreignKeys, links, condition }: ParsedObject): boolean =>
  intent !== "save" ||
  condition !== undefined ||
  foreignKeys.length > 0 ||
  [...sent.keys()].some((field) => !identity.includes(field)) ||
  links.some(({ relation, replace }) => replace || relation.junction);

async function findStored(
  state: Saving<ParsedObject>,
  group: readonly [ParsedObject, Key][],
): Promise<Map<string, Row>> {
  const { type, identity } = group[0][0];
  const keys = group.map(([, key]) => key).filter((key) => !key.some((value) => value instanceof Unborn));
  const lock = group.some(([object]) => mayChange(object));
  const rows = await findByKeys(state, type, identity, keys, readable(state.rights, type), { lock });
  return new Map(rows.map((row) => [rowKey(identity, row), row]));
}

/**
 * Finds the stored row of every object that names one, a level of the body at a time. A row that the caller may not
 * read is not found.
 */
export async function getDatabaseObject(state: Saving<ParsedObject>): Promise<Saving<LoadedObject>> {
  const loaded: LoadedObject[] = state.objects.map((object) =>
    extend(object, { stored: undefined, first: object.index, lookup: "none" }),
  );
  const firsts = new Map<string, number>();

  for (const wave of inWaves(state.objects)) {
    const named = wave
      .map((object): [ParsedObject, Key] => [
        object,
        object.identity.map((field) => known(state, loaded, object, field)),
      ])
      .filter(([, key]) => key.length > 0 && isComplete(key));
    for (const group of groupBy(named, ([{ identity }]) => identity)) {
      const rows = await findStored(state, group);
      for (const [object, key] of group) {
        const { type, identity, index, intent, sent } = object;
        const stored = rows.get(keyText(identity, key));
        const by = stored ? type.key : identity;
        const name = `${type.table.schema}.${type.table.name}(${columnsOf(by)})${stored ? rowKey(by, stored) : keyText(by, key)}`;
        if (!firsts.has(name)) firsts.set(name, index);
        const mustExist =
          intent !== "save" || (!state.seeding && type.key.some((field) => field.generated && sent.has(field)));
        loaded[index] = extend(object, {
          stored,
          first: firsts.get(name)!,
          lookup: stored ? "found" : mustExist ? "missing" : "absent",
        });
      }
    }
  }
  return extend(state, { objects: await getLinks(state, loaded) });
}
