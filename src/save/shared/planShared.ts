import type { Transaction } from "../../database/database";
import { type Request, unrestricted } from "../../language/request";
import { readable, restrictSelection } from "../../language/restrict";
import type { Type } from "../../model/model";
import { assemble, pipe } from "../../pipeline/pipe";
import { authorize } from "../authorize";
import { getDatabaseObject } from "../getDatabaseObject";
import { isSetByRelation, type ParsedObject, type PlannedObject, type Saving } from "../graph/objects";
import { parseSave } from "../parseSave";
import { plainReferences } from "../rows/references";
import { needsOf } from "../rules/needs";
import { transferFromJson } from "../transferFromJson";
import { validate } from "../validate";
import { isOfOwnRow, showsOwnRows } from "./ownRows";

/** A save that has passed every check that comes before writing, and that only inserts rows. */
export type Plan = Saving<PlannedObject>;

const mostObjects = 100;

const runsUserCode = ({ entity }: Type): boolean =>
  !!entity && (entity.writeHooks || entity.loadHooks || entity.customValidators);

/** An object whose key is still to be made cannot name a stored row, so there is nothing to look up or lock. */
function isPlainInsert(object: ParsedObject): boolean {
  const { type, intent, identity, condition, sent, parent } = object;
  if (intent !== "save" || identity !== type.key || condition || parent?.relation.junction) return false;
  const isToBeMade = type.key.some((field) => field.generated && !sent.has(field) && !isSetByRelation(object, field));
  return isToBeMade && !type.tree && !runsUserCode(type);
}

/** No check or answer may depend on the rows of another save in the group, whose number may be lower or higher. */
function readsOwnRows(plan: Plan): boolean {
  const { objects, rights } = plan;
  const needs = rights === unrestricted ? [] : objects.flatMap((object) => needsOf(plan, object, "after"));
  return (
    plainReferences(plan).every(({ relation }) => isOfOwnRow(readable(rights, relation.target))) &&
    needs.every(({ where }) => where && isOfOwnRow(where)) &&
    objects.every(({ reply }) => !reply || showsOwnRows(restrictSelection(rights, reply.selection)))
  );
}

const check = assemble("save", pipe(getDatabaseObject).next(transferFromJson).next(authorize).next(validate));

/**
 * Runs a save's steps up to its first write, outside any transaction. Gives nothing for a save that needs a transaction
 * of its own. `mayShare` says which types the database and the application allow.
 */
export async function planShared(
  request: Request,
  mayShare: (type: Type) => Promise<boolean>,
): Promise<Plan | undefined> {
  const parsed = await parseSave(request as Request<Transaction>);
  const { objects } = parsed;
  if (objects.length === 0 || objects.length > mostObjects || !objects.every(isPlainInsert)) return undefined;
  for (const type of new Set(objects.map(({ type }) => type))) if (!(await mayShare(type))) return undefined;
  const plan = await check(parsed);
  const isNew = plan.objects.every(({ action }) => action === "create");
  return isNew && readsOwnRows(plan) ? plan : undefined;
}
