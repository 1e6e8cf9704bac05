import type { Condition } from "../../language/tree";
import { type Member, pointsBack } from "../../model/model";
import type { Action } from "../../model/schema";
import { clearable, labelOf, type Link, pathOf, type PlannedObject, type Saving } from "../graph/objects";

/** Something that an object's row must match for the request to be allowed. With no `where`, it never is. */
export interface Need {
  readonly index: number;
  readonly where: Condition | undefined;
  readonly path: string;
  readonly what: string;
}

/** Whether a relation that the caller can read was sent just as it is stored. */
function isSentBack({ rights, objects }: Saving<PlannedObject>, object: PlannedObject, link: Link): boolean {
  const { type, stored, changed } = object;
  const { relation } = link;
  if (!stored || !rights.member(type, relation, "read") || relation.own.some((field) => changed.includes(field)))
    return false;
  return link.objects.every((index) => objects[index].linked && objects[index].action === "keep");
}

/** The rows as they were, or as they have become. */
export type Moment = "before" | "after";

/** All that the rules ask of one object. */
export function needsOf(state: Saving<PlannedObject>, object: PlannedObject, moment: Moment): Need[] {
  const { rights, objects } = state;
  const { type, path, action, parent, links, lookup } = object;
  const toRow = ({ index, type }: PlannedObject, action: Action): Need => ({
    index,
    where: rights.rows(type, action === "update" && moment === "after" ? "updated" : action),
    path,
    what: `${action} this ${type.name}`,
  });
  const toWrite = ({ index, type, stored }: PlannedObject, member: Member, path: string, name = member.name): Need => ({
    index,
    where: rights.member(type, member, stored ? "update" : "create"),
    path,
    what: `write ${type.name}.${name}`,
  });
  // What may not be done to any row is refused whether or not this one exists.
  const outright = (need: Need): Need[] => (need.where ? [] : [need]);
  if (lookup === "missing") {
    return [
      ...outright(toRow(object, "read")),
      ...(object.sent.size > object.identity.length ? outright(toRow(object, "update")) : []),
    ];
  }

  const needs = object.changed.map((field) => toWrite(object, field, pathOf(object, field), labelOf(type, field)));
  const { version } = type.roles;
  if (version && object.sent.has(version)) {
    needs.push({
      index: object.index,
      where: rights.member(type, version, "read"),
      path: pathOf(object, version),
      what: `read ${type.name}.${version.name}`,
    });
  }
  needs.push(
    ...links
      .filter((link) => !isSentBack(state, object, link))
      .map((link) => toWrite(object, link.relation, link.path)),
  );
  for (const { kind, own, target } of type.relations) {
    const field =
      kind === "belongsTo" && own.find((each) => object.sent.get(each) != null && object.changed.includes(each));
    if (field)
      needs.push(
        ...outright({
          index: object.index,
          where: rights.rows(target, "read"),
          path: pathOf(object, field),
          what: `read ${target.name}`,
        }),
      );
  }
  // Only an undo can bring back a row that was soft-deleted, which is to create it again.
  const returns =
    !!type.roles.deleteDate &&
    object.stored?.[type.roles.deleteDate.name] != null &&
    object.changed.includes(type.roles.deleteDate);
  if (action === "create" || action === "delete" || (action === "update" && object.stored))
    needs.push(toRow(object, returns ? "create" : action));

  const { junction, their = [] } = parent?.relation ?? {};
  if (junction && parent && (action === "unlink" || action === "delete") === !!object.linked) {
    // A link belongs to both the row that it is saved through and the row that owns the relation.
    const sides = [objects[parent.index], ...(junction.owning ? [] : [object])];
    needs.push(
      ...sides
        .filter(({ stored, first }) => stored && (!state.undoing || objects[first].action !== "delete"))
        .map((side) => toRow(side, "update")),
    );
  } else if (action === "unlink" && pointsBack(parent?.relation)) {
    needs.push(
      toRow(object, "update"),
      ...clearable(type, their).map((field) => toWrite(object, field, path, labelOf(type, field))),
    );
  }
  return needs;
}
