import type { ObjectLiteral } from "typeorm";
import { loadEntity } from "../../language/conversions";
import { holderOf } from "../../model/decorators";
import { fillEntity, toEntity } from "../../model/entity";
import { isToMany, type Relation } from "../../model/model";
import { copyRow, type Row } from "../../model/row";
import type { PlannedObject, Saving } from "../graph/objects";
import { asPrinted } from "./printed";

export const relatedEntity = (entity: ObjectLiteral, { metadata }: Relation): unknown =>
  metadata!.isLazy ? undefined : holderOf(entity, metadata!.embeddedMetadata)[metadata!.propertyName];

/** An object as the user's validators and listeners see it: its row, the values sent, and the relations sent. */
export async function entityOf(
  state: Saving<PlannedObject>,
  object: PlannedObject,
  row: Row | undefined,
  values: Row,
): Promise<ObjectLiteral> {
  const { type, links, given, stored } = object;
  const entity = toEntity(type, row === values ? copyRow() : (row ?? copyRow()));
  if (stored) await loadEntity(state.transaction, type, entity);
  fillEntity(entity, type, await asPrinted(state, object, values), given);
  for (const { relation, objects } of links) {
    const { isLazy, embeddedMetadata, propertyName } = relation.metadata!;
    if (isLazy) continue;
    const related = objects
      .map((index) => state.objects[index])
      .filter(({ intent }) => intent === "save")
      .map((each) => toEntity(each.type, copyRow(each.stored, each.values), each.given));
    holderOf(entity, embeddedMetadata)[propertyName] = isToMany(relation) ? related : (related[0] ?? null);
  }
  return entity;
}
