import { at } from "../../json/expect";
import { fromJson, toColumn, transformIn } from "../../model/entity";
import type { Field } from "../../model/model";
import type { Limits } from "../../pipeline/limits";
import type { ParsedObject } from "../graph/objects";

/** One sent value: as the entity's property takes it, and as its column will hold it. */
export function readField(
  { sent, path: objectPath }: ParsedObject,
  field: Field,
  limits: Limits,
): { property: unknown; value: unknown } {
  const path = at(objectPath, field.name);
  const property = fromJson(field, field.mappedIn ? transformIn(field, sent, path) : sent.get(field), path, limits);
  return { property, value: toColumn(field, property, path, limits) };
}
