import { classHas, classOfRow } from "../../model/classes";
import { type Fault, fault } from "../../pipeline/refusal";
import { labelOf, pathOf, type PlannedObject } from "./objects";

/**
 * With single-table inheritance a type lists the members of the classes below it, which a row of another class does not
 * have. An answer shows them as empty, and they may be sent back so.
 */
export function classFaults(objects: readonly PlannedObject[], object: PlannedObject): Fault[] {
  const { type, stored, first, values, changed, links } = object;
  if (!type.entity?.metadata.childEntityMetadatas.length) return [];
  const rowClass = classOfRow(type, stored ?? objects[first].values);
  const lacks = (path: string, name: string): Fault =>
    fault("invalid", path, `This ${type.name} is of the class ${rowClass.name}, which has no ${name}`);
  return [
    ...links
      .filter((link) => link.objects.some((index) => objects[index].intent === "save"))
      .filter(({ relation }) => !classHas(type, rowClass, relation))
      .map(({ path, relation }) => lacks(path, relation.name)),
    ...changed
      .filter((field) => values[field.name] !== null && !classHas(type, rowClass, field))
      .map((field) => lacks(pathOf(object, field), labelOf(type, field))),
  ];
}
