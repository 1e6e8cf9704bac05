import { groupBy } from "../../collections/lists";
import { tableName } from "../../database/sql";
import { takeTurnAt } from "../../database/tableLock";
import type { Model, Type } from "../../model/model";
import type { Pipeline } from "../../pipeline/pipe";
import type { ParsedObject, SaveRequest } from "../graph/objects";

/** An object that names a stored row by a generated key, and says nothing else, cannot change a tree. */
const onlyPoints = ({ type, intent, sent, links, foreignKeys }: ParsedObject): boolean =>
  intent === "save" &&
  links.length + foreignKeys.length === 0 &&
  sent.size === type.key.length &&
  type.key.every((field) => field.generated && sent.has(field));

/** The types that a save may write. One that replaces a relation's children may delete some that it does not name. */
const writtenBy = (objects: readonly ParsedObject[], seeding?: boolean): Type[] =>
  objects.flatMap((object) => [
    ...(seeding || !onlyPoints(object) ? [object.type] : []),
    ...object.links.filter(({ replace }) => replace).map(({ relation }) => relation.target),
  ]);

/** A change to a tree rewrites rows that it does not name, so writers take turns, and do so before they lock any row. */
async function lockTrees<State extends SaveRequest & { objects?: readonly ParsedObject[] }>(
  state: State,
): Promise<State> {
  const types = state.objects ? writtenBy(state.objects, state.seeding) : [state.type];
  const deletes =
    !state.objects ||
    state.objects.some(({ intent, links }) => intent === "delete" || links.some(({ replace }) => replace));
  const tables = types.flatMap(({ tree, prunes = [] }) => (deletes ? prunes : (tree ?? []))).map(({ table }) => table);
  const inOrder = tables.toSorted((a, b) => (tableName(a) < tableName(b) ? -1 : 1));
  for (const [table] of groupBy(inOrder, tableName)) await takeTurnAt(state.transaction, table);
  return state;
}

/** A save or delete pipeline with that step after its parser, or at another place, if the model has any tree. */
export const withTreeLocks = <In, Out>({ types }: Model, pipeline: Pipeline<In, Out>, place = 1): Pipeline<In, Out> =>
  [...types.values()].some(({ prunes }) => prunes?.length)
    ? { ...pipeline, steps: pipeline.steps.toSpliced(place, 0, { name: lockTrees.name, run: lockTrees }) }
    : pipeline;
