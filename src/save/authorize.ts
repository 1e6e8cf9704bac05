import { groupBy } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { whichMatch } from "../language/lookup";
import { unrestricted } from "../language/request";
import { always, type Condition } from "../language/tree";
import { withDeleted } from "../model/model";
import { type Row, valuesOf } from "../model/row";
import { extend } from "../pipeline/pipe";
import type { PlannedObject, SavedObject, Saving } from "./graph/objects";
import { type Evidence, onEvidence, type Trust } from "./rules/evidence";
import { findHeldBefore } from "./rules/heldBefore";
import { type Moment, type Need, needsOf } from "./rules/needs";

/** The longest chain of rows in one save in which each is allowed only by the one before. It bounds a refusal's cost. */
const longestChain = 10;

/** Refuses what no row could allow, and gives the needs that depend on a row. */
async function openNeeds(state: Saving<PlannedObject>, moment: Moment): Promise<Need[]> {
  const open: Need[] = [];
  await inSlices(state.objects, (object) => {
    for (const need of needsOf(state, object, moment)) {
      if (!need.where) state.rights.deny(need.path, need.what);
      if (need.where !== always) open.push(need);
    }
  });
  return open;
}

/** Asks the database which needs are not met, with one statement for each rule. One with no row is passed over. */
async function unmet<Each extends PlannedObject>(
  state: Saving<Each>,
  needs: readonly Need[],
  rowOf: (object: Each) => Row | undefined,
  adapt: (where: Condition, object: Each) => Condition = (where) => where,
): Promise<Need[]> {
  const { objects } = state;
  const failed: Need[][] = [];
  const withRows = needs.filter(({ index }) => rowOf(objects[index]));
  for (const group of groupBy(withRows, ({ where }) => where)) {
    const first = objects[group[0].index];
    const { type } = first;
    const keys = group.map(({ index }) => valuesOf(type.key, rowOf(objects[index])!));
    const matches = await whichMatch(
      state,
      state.undoing ? withDeleted(type) : type,
      type.key,
      keys,
      adapt(group[0].where!, first),
    );
    failed.push(group.filter((_, position) => !matches(keys[position])));
  }
  return failed.flat();
}

async function checkBefore(state: Saving<PlannedObject>): Promise<Saving<PlannedObject>> {
  const { objects, rights } = state;
  const [failed] = await unmet(state, await openNeeds(state, "before"), ({ stored }) => stored);
  if (failed) rights.deny(failed.path, failed.what);
  const lasting = (await openNeeds(state, "after")).filter(({ index }) => objects[index].action !== "delete");
  const rules = groupBy(lasting, ({ where }) => where).map(
    ([{ index, where }]) => [objects[index].type, where!] as const,
  );
  return extend(state, { heldBefore: await findHeldBefore(state, rules) });
}

/** What may be relied on while these needs are still to be proved. */
function evidenceOf({ objects, heldBefore = new Map() }: Saving<SavedObject>, pending: readonly Need[]): Evidence {
  const inQuestion = new Set(pending.map(({ index }) => objects[index].first));
  const written = objects.filter(({ saved, stored }) => saved && saved !== stored);
  return {
    heldBefore,
    created: written.filter(({ action }) => action === "create"),
    unproven: written.filter(({ first }) => inQuestion.has(first)),
  };
}

/**
 * The save stands if every need is met while new rows trust only their own family. If some are not, the rows that need
 * no such trust are proved, and may speak for the others in the next round.
 */
async function checkAfter(state: Saving<SavedObject>): Promise<Saving<SavedObject>> {
  const isNew = ({ index }: Need): boolean => !state.objects[index].stored;
  let pending = (await openNeeds(state, "after")).filter(({ index }) => state.objects[index].saved);
  for (let round = 1; ; round++) {
    const evidence = evidenceOf(state, pending);
    const failing = (needs: readonly Need[], trust: Trust): Promise<Need[]> =>
      unmet(
        state,
        needs,
        ({ saved }) => saved,
        (where, { type }) => onEvidence(evidence, type, where, trust),
      );
    const ofOldRows = pending.filter((need) => !isNew(need));
    const [failed] = [...(await failing(ofOldRows, "parents")), ...(await failing(pending.filter(isNew), "family"))];
    if (!failed) return state;
    const unproved = await failing(pending, "none");
    if (unproved.length === pending.length || round === longestChain) state.rights.deny(failed.path, failed.what);
    pending = unproved;
  }
}

/** Refuses what the caller may not do to the rows as they are. */
export function authorize(state: Saving<PlannedObject>): Saving<PlannedObject> | Promise<Saving<PlannedObject>> {
  return state.rights === unrestricted ? state : checkBefore(state);
}

/** The same rules must hold for the rows as they have become, or the transaction rolls back. */
export function authorizeResult(state: Saving<SavedObject>): Saving<SavedObject> | Promise<Saving<SavedObject>> {
  return state.rights === unrestricted ? state : checkAfter(state);
}
