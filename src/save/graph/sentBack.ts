import { loadEntity } from "../../language/conversions";
import { always } from "../../language/tree";
import { hasProperty, propertyJson, selectedOf, toEntity } from "../../model/entity";
import type { Field } from "../../model/model";
import { sameValue } from "../../model/row";
import { AsStored, type LoadedObject, type SaveRequest } from "./objects";

/** Whether an answer shows a field as the entity's own code leaves it, and shows it in every row. */
const isShownByEntity = ({ rights }: SaveRequest, { type }: LoadedObject, field: Field): boolean =>
  (!!field.mappedOut || !!type.entity?.loadHooks) &&
  hasProperty(field) &&
  !field.hidden &&
  !field.expression &&
  rights.member(type, field, "read") === always;

async function withoutEchoes(state: SaveRequest, object: LoadedObject): Promise<LoadedObject> {
  const { type, stored } = object;
  const sent = new Map(object.sent);
  if (!state.seeding) sent.delete(type.roles.updateDate!);
  const shown = [...sent.keys()].filter((field) => isShownByEntity(state, object, field));
  const entity =
    shown.length > 0 && (await loadEntity(state.transaction, type, toEntity(type, selectedOf(type, stored!))));
  for (const field of entity ? shown : []) {
    const isEcho = sameValue(sent.get(field), JSON.parse(propertyJson(entity as object, field)));
    if (isEcho) sent.set(field, new AsStored(stored![field.name]));
  }
  return { ...object, sent };
}

/**
 * An answer can be saved back. A date of update in it is ignored, since it may be stale, and what a `@Transform` or an
 * `@AfterLoad` made of a value stands for that value.
 */
export async function dropSentBack(state: SaveRequest, objects: LoadedObject[]): Promise<LoadedObject[]> {
  for (const object of objects) {
    const { stored, sent, type, index } = object;
    const mayEcho = (field: Field): boolean =>
      field.role === "updateDate" || !!field.mappedOut || !!type.entity?.loadHooks;
    if (stored && type.entity && [...sent.keys()].some(mayEcho)) objects[index] = await withoutEchoes(state, object);
  }
  return objects;
}
