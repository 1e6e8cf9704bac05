import { type Field, pointsBack } from "../../model/model";
import { attempt } from "../../pipeline/refusal";
import { readField } from "../entity/transformers";
import { ruleDefault } from "./defaults";
import type { ForeignKeySource, LoadedObject, ParsedObject, SaveRequest } from "./objects";

/** Stands for a value that a new row will get when it is written. */
export class Unborn {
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

/** SQLite can hold a key that does not fit its column's type. Such a key finds its row, but cannot make one. */
function oddKey({ sent }: ParsedObject, field: Field): unknown {
  const value = sent.get(field);
  const numeric = ["integer", "bigint", "decimal", "float"].includes(field.kind);
  return field.dynamicTyping && numeric && !field.generated && ["string", "number"].includes(typeof value)
    ? value
    : undefined;
}

/** What an object's field is known to hold before anything is written. A value that cannot be read is unknown. */
export function knownValue(
  state: SaveRequest,
  loaded: readonly LoadedObject[],
  object: ParsedObject,
  field: Field,
): unknown {
  if (object.sent.has(field))
    return attempt([], () => readField(object, field, state.limits).value) ?? oddKey(object, field);
  const { from, source } = sourceOfKey(object, field) ?? {};
  if (from === undefined || !source) return attempt([], () => ruleDefault(state, object, field)?.value);
  const related = loaded[from];
  return related.stored?.[source.name] ?? knownValue(state, loaded, related, source) ?? new Unborn(related.first);
}
