import { groupBy } from "../collections/lists";
import { whichMatch } from "../language/lookup";
import { unrestricted } from "../language/request";
import { always, type Condition } from "../language/tree";
import { type Member, pointsBack } from "../model/model";
import { type Row, valuesOf } from "../model/row";
import type { Action } from "../model/schema";
import {
  clearable,
  labelOf,
  pathOf,
  type PlannedObject,
  type SavedObject,
  type SaveRequest,
  type Saving,
} from "./graph/objects";

/** Something that an object's row must match for the request to be allowed. With no `where`, it never is. */
interface Need {
  readonly index: number;
  readonly where: Condition | undefined;
  readonly path: string;
  readonly what: string;
}

function needsOf({ rights, objects }: Saving<PlannedObject>, object: PlannedObject): Need[] {
  const { type, path, action, parent, links, lookup } = object;
  const toRow = ({ index, type }: PlannedObject, action: Action): Need => ({
    index,
    where: rights.rows(type, action),
    path,
    what: `${action} this ${type.name}`,
  });
  const toWrite = ({ index, type }: PlannedObject, member: Member, path: string, name = member.name): Need => ({
    index,
    where: rights.member(type, member, "write"),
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
  needs.push(...links.map((link) => toWrite(object, link.relation, link.path)));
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
  if (action === "create" || action === "delete" || (action === "update" && object.stored))
    needs.push(toRow(object, action));

  const { junction, their = [] } = parent?.relation ?? {};
  if (junction && parent && (action === "unlink" || action === "delete") === !!object.linked) {
    // A link belongs to both the row that it is saved through and the row that owns the relation.
    const sides = [objects[parent.index], ...(junction.owning ? [] : [object])];
    needs.push(...sides.filter(({ stored }) => stored).map((side) => toRow(side, "update")));
  } else if (action === "unlink" && pointsBack(parent?.relation)) {
    needs.push(
      toRow(object, "update"),
      ...clearable(type, their).map((field) => toWrite(object, field, path, labelOf(type, field))),
    );
  }
  return needs;
}

/** Asks the database whether each row meets its need, with one statement for each rule. */
async function check<Each extends PlannedObject>(
  state: Saving<Each>,
  rowOf: (object: Each) => Row | undefined,
): Promise<void> {
  const { rights, objects } = state;
  const needs = objects.flatMap((object) => needsOf(state, object));
  const denied = needs.find(({ where }) => !where);
  if (denied) rights.deny(denied.path, denied.what);

  const open = needs.filter(({ where, index }) => where !== always && rowOf(objects[index]));
  for (const group of groupBy(open, ({ where }) => where)) {
    const { type } = objects[group[0].index];
    const keys = group.map(({ index }) => valuesOf(type.key, rowOf(objects[index])!));
    const matches = await whichMatch(state, type, type.key, keys, group[0].where!);
    const failed = group.find((_, position) => !matches(keys[position]));
    if (failed) rights.deny(failed.path, failed.what);
  }
}

const checked = <State extends SaveRequest>(state: State, run: () => Promise<void>): State | Promise<State> =>
  state.rights === unrestricted ? state : run().then(() => state);

/** Refuses what the caller may not do to the rows as they are. */
export function authorize(state: Saving<PlannedObject>): Saving<PlannedObject> | Promise<Saving<PlannedObject>> {
  return checked(state, () => check(state, ({ stored }) => stored));
}

/** The same rules must hold for the rows as they have become, or the transaction rolls back. */
export function authorizeResult(state: Saving<SavedObject>): Saving<SavedObject> | Promise<Saving<SavedObject>> {
  return checked(state, () => check(state, ({ saved }) => saved));
}
