import { groupBy } from "../../collections/lists";
import { whichMatch } from "../../language/lookup";
import { always, type Condition, not } from "../../language/tree";
import type { Field } from "../../model/model";
import { valuesOf } from "../../model/row";
import { isSetByRelation, type Link, type LoadedObject, type SaveRequest, type Saving } from "./objects";

// An answer has null in place of a masked value, and in place of a related row that the caller cannot see. When that
// null comes back in a save, it stands for what is stored.

/** Whether an object sets a field that the caller cannot read in its row. That is a change even if the guess is right. */
export function isGuess({ rights }: SaveRequest, object: LoadedObject, field: Field): boolean {
  const { type, sent, unmasked } = object;
  if (!sent.has(field)) return isSetByRelation(object, field) && !rights.member(type, field, "read");
  return !!field.hidden || (rights.member(type, field, "read") !== always && !unmasked?.includes(field));
}

/** Something that was sent for a stored row, and the rows in which an answer shows it. */
interface Doubt {
  readonly object: LoadedObject;
  readonly sent: Field | Link;
  readonly shown: Condition;
}

const isConditional = (where: Condition | undefined): where is Condition => !!where && where !== always;

function doubtsOf({ rights }: SaveRequest, object: LoadedObject): Doubt[] {
  const fields = [...object.sent.keys()].flatMap((field) => {
    const shown = rights.member(object.type, field, "read");
    return isConditional(shown) ? { object, sent: field, shown } : [];
  });
  const links = object.links.flatMap((link) => {
    const { relation, objects } = link;
    const readable =
      relation.kind === "belongsTo" && objects.length === 0 ? rights.rows(relation.target, "read") : undefined;
    if (!isConditional(readable) || !rights.member(object.type, relation, "read")) return [];
    return { object, sent: link, shown: not({ kind: "related", relation, where: not(readable) }) };
  });
  return [...fields, ...links];
}

/** The object once it is known whether the caller is shown one thing that they sent. */
function settle(object: LoadedObject, sent: Field | Link, shown: boolean): LoadedObject {
  if ("relation" in sent) {
    const elsewhere = ({ path }: { path: string }): boolean => path !== sent.path;
    return shown
      ? object
      : { ...object, links: object.links.filter(elsewhere), foreignKeys: object.foreignKeys.filter(elsewhere) };
  }
  if (shown) return { ...object, unmasked: [...(object.unmasked ?? []), sent] };
  return { ...object, sent: new Map([...object.sent].filter(([field, value]) => field !== sent || value !== null)) };
}

/** Drops the nulls that stand for what the caller cannot see, and notes the masked fields that they can. */
export async function dropMaskedNulls(state: Saving<LoadedObject>): Promise<Saving<LoadedObject>> {
  const doubts = state.objects.flatMap((object) => (object.stored ? doubtsOf(state, object) : []));
  if (doubts.length === 0) return state;
  const objects = [...state.objects];
  const keptLinks = new Set<string>();
  for (const group of groupBy(doubts, ({ sent }) => ("relation" in sent ? sent.relation : sent))) {
    const { type } = group[0].object;
    const keys = group.map(({ object }) => valuesOf(type.key, object.stored!));
    const isShown = await whichMatch(state, type, type.key, keys, group[0].shown);
    for (const [position, { object, sent }] of group.entries()) {
      const shown = isShown(keys[position]);
      objects[object.index] = settle(objects[object.index], sent, shown);
      if (!shown && "relation" in sent) keptLinks.add(sent.path);
    }
  }
  // Parsing has found fault with each null for a link that is required.
  return { ...state, objects, faults: state.faults.filter(({ path }) => !keptLinks.has(path)) };
}
