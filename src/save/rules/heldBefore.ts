import { groupBy } from "../../collections/lists";
import { type Key, whichMatch, withKeys } from "../../language/lookup";
import type { Condition, Related } from "../../language/tree";
import { sameTable, type Table, type Type } from "../../model/model";
import { copyRow, isComplete, keyText, valuesOf } from "../../model/row";
import type { PlannedObject, Saving } from "../graph/objects";

/** For each step of a rule across a relation, the rows of a save for which it held before anything was written. */
export type HeldBefore = ReadonlyMap<Condition, Condition>;

/** Every step across a relation in a condition, with the type that it starts from. */
function stepsOf(type: Type, where: Condition): [Type, Related][] {
  if (where.kind === "related") return [[type, where], ...stepsOf(where.relation.target, where.where)];
  if (where.kind === "reaches") return stepsOf(where.relation.target, where.where);
  if (where.kind === "not") return stepsOf(type, where.part);
  return "parts" in where ? where.parts.flatMap((part) => stepsOf(type, part)) : [];
}

/** Whether a step, or one beyond it, reads any of these tables. */
export const reaches = (step: Related, tables: readonly Table[]): boolean =>
  stepsOf(step.relation.target, step).some(([, { relation }]) =>
    tables.some(
      (table) =>
        sameTable(table, relation.target.table) || sameTable(table, (relation.junction ?? relation.target).table),
    ),
  );

/** The tables in which a save changes or removes what was there. */
function alteredTables({ objects }: Saving<PlannedObject>): Table[] {
  const tables = objects.flatMap(({ type, stored, action, parent }) =>
    stored && action !== "keep" ? [type.table, parent?.relation.junction?.table ?? []].flat() : [],
  );
  return [...new Set(tables)];
}

/** A step to a parent is tried for the parent that each row will have. Any other can hold only for a stored row. */
async function holdsFor(state: Saving<PlannedObject>, type: Type, step: Related): Promise<Condition> {
  const { kind, own, their, target } = step.relation;
  const upward = kind === "belongsTo";
  const by = upward ? own : type.key;
  const named = state.objects
    .filter((object) => sameTable(object.type.table, type.table) && object.action !== "delete")
    .map(({ stored, values }): Key => valuesOf(by, copyRow(stored, upward ? values : undefined)))
    .filter(isComplete);
  const keys = groupBy(named, (key) => keyText(by, key)).map(([key]) => key);
  const holds = await (upward
    ? whichMatch(state, target, their, keys, step.where)
    : whichMatch(state, type, by, keys, step));
  return withKeys(type, by, keys.filter(holds));
}

/** Tries the steps of these rules that the save is about to disturb. Most saves disturb none. */
export async function findHeldBefore(
  state: Saving<PlannedObject>,
  rules: readonly (readonly [Type, Condition])[],
): Promise<HeldBefore> {
  const altered = alteredTables(state);
  const held = new Map<Condition, Condition>();
  for (const [type, step] of rules.flatMap(([type, where]) => stepsOf(type, where)))
    if (!held.has(step) && reaches(step, altered)) held.set(step, await holdsFor(state, type, step));
  return held;
}
