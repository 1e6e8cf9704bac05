import { groupBy } from "../../collections/lists";
import { inSlices, pauseIfLong } from "../../collections/slices";
import { keyIdentity } from "../../language/identity";
import type { Key } from "../../language/lookup";
import type { Field, Relation } from "../../model/model";
import { isComplete, keyText } from "../../model/row";
import { knownValue } from "./knownValues";
import type { LoadedObject, SaveRequest } from "./objects";

/** A child and its parent, by which of them holds the foreign key. */
interface Pair {
  readonly child: number;
  readonly holder: number;
  /** The foreign key as it is stored and as it is sent, and the key that the body has it point at. */
  readonly stored: Key;
  readonly sent: Key;
  readonly target: Key;
}

const foreignKeyOf = ({ kind, own, their }: Relation): readonly Field[] => (kind === "belongsTo" ? own : their);
const referencedBy = ({ kind, own, their }: Relation): readonly Field[] => (kind === "belongsTo" ? their : own);

function pairOf(state: SaveRequest, objects: readonly LoadedObject[], child: LoadedObject): Pair {
  const { index, relation } = child.parent!;
  const [holder, other] = relation.kind === "belongsTo" ? [objects[index], child] : [child, objects[index]];
  const sentBy = (object: LoadedObject, field: Field): unknown =>
    object.sent.has(field) ? knownValue(state, objects, object, field) : undefined;
  return {
    child: child.index,
    holder: holder.index,
    stored: foreignKeyOf(relation).map(({ name }) => holder.stored?.[name]),
    sent: foreignKeyOf(relation).map((field) => sentBy(holder, field) ?? holder.stored?.[field.name]),
    target: referencedBy(relation).map((field) => other.stored?.[field.name] ?? sentBy(other, field)),
  };
}

/**
 * Finds which children are linked to their parents already. A foreign key may be spelled otherwise than the key that it
 * points at, as `ANN` for `ann`, and is then left as it is.
 */
export async function compareForeignKeys(state: SaveRequest, loaded: readonly LoadedObject[]): Promise<LoadedObject[]> {
  await pauseIfLong(loaded);
  const objects = [...loaded];
  const children = loaded.filter(({ parent }) => parent && !parent.relation.junction);
  for (const group of groupBy(children, ({ parent }) => parent!.relation)) {
    const { index, relation } = group[0].parent!;
    const fields = referencedBy(relation);
    const pairs = (await inSlices(group, (child) => pairOf(state, loaded, child))).filter(
      ({ sent, target }) => isComplete(sent) && isComplete(target),
    );
    if (pairs.length === 0) continue;
    const type = relation.kind === "belongsTo" ? relation.target : loaded[index].type;
    const identify = await keyIdentity(
      state,
      type,
      fields,
      pairs.flatMap(({ stored, sent, target }) => [stored, sent, target]),
    );
    await inSlices(pairs, ({ child, holder, stored, sent, target }) => {
      if (identify(stored) === identify(target)) objects[child] = { ...objects[child], linked: true };
      if (identify(sent) !== identify(target) || keyText(fields, sent) === keyText(fields, target)) return;
      const foreignKeys = objects[holder].foreignKeys.filter(({ field }) => !foreignKeyOf(relation).includes(field));
      objects[holder] = { ...objects[holder], foreignKeys };
    });
  }
  return objects;
}
