import { groupBy } from "../../collections/lists";
import { Violation } from "../../database/violation";
import { type Key, whichMatch } from "../../language/lookup";
import { readable } from "../../language/restrict";
import { always, type Condition } from "../../language/tree";
import { type Relation, type Type, withDeleted } from "../../model/model";
import { isComplete, keyText, type Row, rowKey, valuesOf } from "../../model/row";
import { type Fault, fault, refuseAny } from "../../pipeline/refusal";
import { isSetByRelation, pathOf, type PlannedObject, type SaveRequest, type Saving } from "../graph/objects";
import type { Writing } from "./progress";

/** A foreign key that was sent as a plain field, and what to say if it points at nothing. */
interface Reference {
  readonly key: Key;
  readonly fault: Fault;
}

function referencesOf({ own, their, target }: Relation, object: PlannedObject, row: Row): Reference[] {
  const field = own.find(
    (each) => object.sent.has(each) && object.changed.includes(each) && !isSetByRelation(object, each),
  );
  const key = valuesOf(own, row);
  if (!field || !isComplete(key) || (target === object.type && keyText(their, key) === rowKey(their, row))) return [];
  return [{ key, fault: fault("conflict", pathOf(object, field), `${field.name} points at no ${target.name}`) }];
}

async function unmatched(
  state: SaveRequest,
  type: Type,
  { their }: Relation,
  references: readonly Reference[],
  where: Condition,
): Promise<Reference[]> {
  const matches = await whichMatch(
    state,
    type,
    their,
    references.map(({ key }) => key),
    where,
  );
  return references.filter(({ key }) => !matches(key));
}

const faultsOf = (references: readonly Reference[]): Fault[] => references.map((reference) => reference.fault);

/**
 * A foreign key must point at a row that the caller can see. The database's own check would accept a hidden or
 * soft-deleted one, and SQLite's does not say which field failed. A row that does not exist may yet be written, if the
 * constraint can wait for it. This gives the faults of those, and has them looked for again at the end.
 */
export async function checkReferences(
  writing: Writing,
  rows: readonly (readonly [PlannedObject, Row])[],
): Promise<Fault[]> {
  const dangling: Fault[] = [];
  for (const relation of rows[0][0].type.relations) {
    if (relation.kind !== "belongsTo") continue;
    const { target } = relation;
    const references = rows.flatMap(([object, row]) => referencesOf(relation, object, row));
    if (references.length === 0) continue;
    // An undo has seen to the rights already, and may point at a soft-deleted row as it did before.
    const [seen, where] = writing.undoing ? [withDeleted(target), always] : [target, readable(writing.rights, target)];
    const unseen = await unmatched(writing, seen, relation, references, where);
    if (unseen.length === 0) continue;
    const absent = await unmatched(writing, withDeleted(target), relation, unseen, always);
    if (absent.length < unseen.length) refuseAny(faultsOf(unseen));
    dangling.push(...faultsOf(absent));
    writing.postponed.push(async () => refuseAny(faultsOf(await unmatched(writing, seen, relation, absent, where))));
  }
  const { deferConstraints } = writing.transaction.dialect;
  if (dangling.length > 0 && deferConstraints) await writing.transaction.rows(deferConstraints);
  return dangling;
}

/** The relations whose foreign keys a save gives as plain fields, each with the objects that do. */
export const plainReferences = ({
  objects,
}: Saving<PlannedObject>): { relation: Relation; naming: PlannedObject[] }[] =>
  groupBy(objects, ({ type }) => type).flatMap((group) =>
    group[0].type.relations.flatMap((relation) => {
      const { kind, own } = relation;
      const naming = group.filter(({ sent }) => kind === "belongsTo" && own.some((field) => sent.get(field) != null));
      return naming.length > 0 ? { relation, naming } : [];
    }),
  );

/** Whether every one of them points at a row that the caller can see before anything is written. */
export async function referencesHold(state: Saving<PlannedObject>): Promise<boolean> {
  for (const { relation, naming } of plainReferences(state)) {
    const { target, own } = relation;
    // A key that is partly that of a new row cannot be looked for yet.
    if (naming.some(({ values }) => !isComplete(valuesOf(own, values)))) return false;
    const references = naming.flatMap((object) => referencesOf(relation, object, object.values));
    if ((await unmatched(state, target, relation, references, readable(state.rights, target))).length > 0) return false;
  }
  return true;
}

/** If a write with such foreign keys has failed on a constraint that cannot wait, they are why. */
export function blameReferences(error: unknown, dangling: readonly Fault[]): void {
  if (error instanceof Violation && error.kind === "foreignKey") refuseAny(dangling);
}
