import { withKeys } from "../../language/lookup";
import { all, any, type Condition, never, not, type Related } from "../../language/tree";
import { type Field, type Relation, sameTable, type Table, type Type } from "../../model/model";
import { rowKey, valuesOf } from "../../model/row";
import type { SavedObject } from "../graph/objects";
import { type HeldBefore, reaches } from "./heldBefore";

// Rules are checked after the write, when the tables hold the very rows that are in question. This file rewrites a
// rule so that those rows cannot speak for themselves.

export interface Evidence {
  readonly heldBefore: HeldBefore;
  /** The objects whose rows the save has created. */
  readonly created: readonly SavedObject[];
  /** The objects whose rows it has created or changed, and that are not yet known to be allowed. */
  readonly unproven: readonly SavedObject[];
}

/**
 * Which new rows a rule may take on trust from where it stands. A new row brings its new parents and children with it,
 * and a changed row its new parents. Once the rule has reached a row that was there before, it takes none.
 */
export type Trust = "family" | "parents" | "none";

interface Place {
  readonly type: Type;
  readonly trust: Trust;
  /** Under an odd number of negations, a row that matches counts against the caller. */
  readonly negated: boolean;
}

const inTable = (objects: readonly SavedObject[], table: Table): SavedObject[] =>
  objects.filter(({ type }) => sameTable(type.table, table));

const isAmong = (type: Type, objects: readonly SavedObject[]): Condition =>
  withKeys(
    type,
    type.key,
    objects.map((object) => valuesOf(object.type.key, object.saved!)),
  );

/** A many-to-many step as two, by way of the type whose rows are its links. */
function throughLinks({ relation, where }: Related, links: Type): Related {
  const { junction, ...plain } = relation;
  const fields = (columns: readonly string[]): Field[] =>
    columns.map((name) => links.fields.find(({ column }) => column === name)!);
  const toLinks: Relation = { ...plain, kind: "hasMany", target: links, their: fields(junction!.own) };
  const fromLinks: Relation = { ...plain, kind: "belongsTo", own: fields(junction!.their) };
  return { kind: "related", relation: toLinks, where: { kind: "related", relation: fromLinks, where } };
}

/** The new rows across a relation that are taken on trust. A row that points at itself is not its own family. */
function trustedAcross({ created }: Evidence, { type, trust }: Place, relation: Relation): SavedObject[] {
  const { kind, own, their, target, junction } = relation;
  if (trust === "none" || (trust === "parents" && kind !== "belongsTo")) return [];
  const mayLoop = !junction && sameTable(type.table, target.table);
  return inTable(created, target.table).filter(
    ({ saved }) => !mayLoop || rowKey(own, saved!) !== rowKey(their, saved!),
  );
}

/** A step across a relation, in the tables as the save has left them. */
function stepAfter(evidence: Evidence, place: Place, step: Related): Condition {
  const { target, junction } = step.relation;
  const [link] = junction ? inTable(evidence.unproven, junction.table) : [];
  if (link) return stepAfter(evidence, place, throughLinks(step, link.type));

  const beyond = (trust: Trust): Condition => rewrite(evidence, { ...place, type: target, trust }, step.where);
  const trusted = isAmong(target, trustedAcross(evidence, place, step.relation));
  const others = not(place.negated ? trusted : isAmong(target, inTable(evidence.unproven, target.table)));
  const family = trusted === never ? never : all([trusted, beyond("family")]);
  return { ...step, where: any([family, all([others, beyond("none")])]) };
}

/** What spoke for the caller before the save still does. What spoke against them does until its change is allowed. */
function stepBefore({ heldBefore, unproven }: Evidence, { negated }: Place, step: Related): Condition {
  const held = heldBefore.get(step) ?? never;
  if (!negated || held === never) return held;
  const changed = unproven.flatMap(({ stored, type }) => (stored ? type.table : []));
  return reaches(step, changed) ? held : never;
}

function rewrite(evidence: Evidence, place: Place, where: Condition): Condition {
  switch (where.kind) {
    case "all":
    case "any":
      return (where.kind === "all" ? all : any)(where.parts.map((part) => rewrite(evidence, place, part)));
    case "not":
      return not(rewrite(evidence, { ...place, negated: !place.negated }, where.part));
    case "related":
      return any([stepBefore(evidence, place, where), stepAfter(evidence, place, where)]);
    case "reaches": {
      const { target } = where.relation;
      const proven = place.negated ? where.through : not(isAmong(target, inTable(evidence.unproven, target.table)));
      const here = rewrite(evidence, place, where.where);
      return any([
        here,
        { ...where, through: proven, where: rewrite(evidence, { ...place, trust: "none" }, where.where) },
      ]);
    }
    default:
      return where;
  }
}

/** A rule of a type, as it applies to rows that have just been written. */
export const onEvidence = (evidence: Evidence, type: Type, where: Condition, trust: Trust): Condition =>
  rewrite(evidence, { type, trust, negated: false }, where);
