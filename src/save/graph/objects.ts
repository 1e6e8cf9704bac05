import type { Transaction } from "../../database/database";
import { at } from "../../json/expect";
import type { Request } from "../../language/request";
import type { Condition, Selection, Shape } from "../../language/tree";
import type { Properties } from "../../model/entity";
import type { Field, Relation, Type } from "../../model/model";
import type { Row } from "../../model/row";
import type { Fault } from "../../pipeline/refusal";

/*
 * A save works on a flat list of the objects in its body, which refer to one another by position. Each step of the
 * pipeline gives every object a few more facts.
 */

export interface SaveRequest extends Request<Transaction> {
  /** A seed file is the operator's own: ids in it are kept, and so are versions and dates. */
  readonly seeding?: boolean;
  /** The values are ones that were stored before, so they are written as they are. It goes with `seeding`. */
  readonly undoing?: boolean;
  /** Where to leave the checks that must wait for the transaction's last save. Without it, this save is the last. */
  readonly postponed?: Postponed[];
  /** The pipeline has no step of the user's own. Such a step is promised whole rows, and the answer. */
  readonly unwatched?: boolean;
  /** The caller has no use for the answer, so it is made only for the user's steps. */
  readonly unanswered?: boolean;
  /** Rows share statements on any database. The caller answers a `Retry` by saving again without this. */
  readonly together?: boolean;
  /** The roots set these fields and no others, and the other objects are only pointed at. */
  readonly setting?: readonly Field[];
}

export type Postponed = () => Promise<void>;

/** Among an object's `sent`, a value that is spelled as its column holds it already. No JSON can make one. */
export class AsStored {
  constructor(readonly value: unknown) {}
}

/** The key under which our own code puts a stored row in a body, for the object to be about that row. */
export const storedRow = Symbol("storedRow");

/** A foreign-key field whose value is that of `source` in another object, or null if there is no `from`. */
export interface ForeignKeySource {
  readonly field: Field;
  readonly source: Field;
  readonly from?: number;
  readonly path: string;
}

/** A relation that the body mentions. */
export interface Link {
  readonly relation: Relation;
  readonly path: string;
  readonly objects: readonly number[];
  /** Afterwards the relation holds these objects and no others. */
  readonly replace: boolean;
}

/** What a root is answered with. */
export interface Reply {
  /** Equal for roots that ask for the same. */
  readonly asked: unknown;
  readonly selection: Selection;
  readonly shape: Shape;
}

export interface ParsedObject {
  readonly index: number;
  readonly type: Type;
  /** Where it is in the body. */
  readonly path: string;
  readonly intent: "save" | "delete" | "unlink";
  /** Its own fields, as the caller sent them. */
  readonly sent: Properties;
  /** The fields by which its row is found: those of `$match`, or else the primary key. */
  readonly identity: readonly Field[];
  readonly foreignKeys: readonly ForeignKeySource[];
  readonly links: readonly Link[];
  readonly parent?: { readonly index: number; readonly relation: Relation };
  /** Its `$if`. */
  readonly condition?: Condition;
  readonly reply?: Reply;
  /** A delete removes its row even if the type has a delete date. */
  readonly forGood?: boolean;
}

export interface LoadedObject extends ParsedObject {
  /** Its row before this request, if it had one. */
  readonly stored?: Row;
  /** The position of the first object that stands for the same row: usually its own. */
  readonly first: number;
  /** `missing` means that it names a row which should exist and does not; `absent`, one that may be created. */
  readonly lookup: "none" | "found" | "absent" | "missing";
  /** It is already linked to its parent. */
  readonly linked?: boolean;
  /** The fields that it sent which are masked in some rows, but not in its own. */
  readonly unmasked?: readonly Field[];
}

export interface PlannedObject extends LoadedObject {
  /** `keep` leaves the row as it is, though it may be linked or given children. */
  readonly action: "create" | "update" | "keep" | "delete" | "unlink";
  /** What will be written, by field name. */
  readonly values: Row;
  /** The fields that the caller's values would change. */
  readonly changed: readonly Field[];
  /** Values as they were before a column transformer, for the entity's own validators and listeners. */
  readonly given?: Properties;
}

export interface SavedObject extends PlannedObject {
  /** Its row after the write. A deleted object has none. */
  readonly saved?: Row;
}

export interface Saving<Each> extends SaveRequest {
  readonly objects: readonly Each[];
  /** Found so far. `validate` refuses them all together. */
  readonly faults: readonly Fault[];
  /** What `authorize` saw across relations before the write, for `authorizeResult`. See heldBefore.ts. */
  readonly heldBefore?: ReadonlyMap<Condition, Condition>;
}

/**
 * The objects in an order in which each row comes after those that its foreign keys point at. One wave holds a whole
 * level of the body, so that its rows can share statements.
 */
export function inWaves<Each extends ParsedObject>(
  objects: readonly Each[],
  level: readonly Each[] = objects.filter(({ parent }) => !parent),
): (readonly Each[])[] {
  if (level.length === 0) return [];
  const targets: Each[] = [];
  const others: Each[] = [];
  for (const { links } of level) {
    for (const link of links) {
      for (const index of link.objects) {
        (link.relation.kind === "belongsTo" && objects[index].intent === "save" ? targets : others).push(
          objects[index],
        );
      }
    }
  }
  return [...inWaves(objects, targets), level, ...inWaves(objects, others)];
}

export const isSetByRelation = ({ foreignKeys }: ParsedObject, field: Field): boolean =>
  foreignKeys.some((each) => each.field === field);

/** Where a fault about a field belongs: at the field if it was sent, else at the relation that fills it. */
export function pathOf(object: ParsedObject, field: Field): string {
  if (object.sent.has(field)) return at(object.path, field.name);
  return object.foreignKeys.find((each) => each.field === field)?.path ?? at(object.path, labelOf(object.type, field));
}

/** A join column has no name of its own for callers, so it goes by its relation's. */
export function labelOf(type: Type, field: Field): string {
  const relation =
    field.metadata?.isVirtual && type.relations.find(({ kind, own }) => kind === "belongsTo" && own.includes(field));
  return relation ? relation.name : field.name;
}

/** The fields that are set to null to undo a link. If there are none, the row cannot exist without it. */
export const clearable = (type: Type, foreignKey: readonly Field[]): Field[] =>
  foreignKey.filter((field) => field.nullable && !type.key.includes(field));
