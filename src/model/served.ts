import { at, expectArray, unknownName } from "../json/expect";
import { classHas } from "./classes";
import {
  type Field,
  isRequired,
  type Member,
  type Members,
  type OpenType,
  type Relation,
  sameTable,
  type Type,
} from "./model";

// A type that is left out stays behind the relations that lead to it, so that foreign keys are still checked and links
// still removed. It is callers who lose every name for it.

/** The options that choose the types to serve. */
export interface TypeChoice {
  /** The only types to serve. Without it, all are served. */
  readonly include?: readonly string[];
  /** Types not to serve, even if `include` names them. */
  readonly exclude?: readonly string[];
}

function namedIn<Each extends Type>(types: readonly Each[], option: string, names: unknown): Each[] {
  const known = types.map(({ name }) => name);
  return expectArray(names, option).flatMap((name, index) => {
    if (typeof name !== "string") throw new Error(`${at(option, index)} must be the name of a type`);
    if (!known.includes(name)) throw new Error(`${option}: ${unknownName("type", name, known)}`);
    return types.filter((type) => type.name === name);
  });
}

function removeMembers(members: Members, isGone: (member: Field | Relation) => boolean): void {
  for (const [name, member] of members) {
    if (member.is === "embedded") removeMembers(member.members, isGone);
    if (member.is === "embedded" ? member.members.size === 0 : isGone(member))
      (members as Map<string, Member>).delete(name);
  }
}

/** With single-table inheritance, a parent type would otherwise show the rows and columns of an excluded class. */
function removeClasses(type: OpenType, excluded: readonly Type[]): void {
  const { metadata } = type.entity ?? {};
  const family = metadata ? [metadata, ...metadata.childEntityMetadatas] : [];
  const kept = family.filter((each) => !excluded.some(({ entity }) => entity?.metadata === each));
  if (kept.length === family.length) return;
  type.variants = kept.map(({ discriminatorValue }) => String(discriminatorValue));
  removeMembers(type.members, (member) => !kept.some((each) => classHas(type, each, member)));
}

/** Whether a relation leads to one of these types, or through one. */
export const touches = ({ target, junction }: Relation, types: readonly Type[]): boolean =>
  types.includes(target) || (!!junction && types.some(({ table }) => sameTable(table, junction.table)));

/** Takes the types that the options leave out, and those that cannot be served, from the rest. Gives them all. */
export function leaveOut(types: readonly OpenType[], choice: TypeChoice, unservable: readonly Type[] = []): Type[] {
  const included = choice.include === undefined ? types : namedIn(types, "include", choice.include);
  const excluded = namedIn(types, "exclude", choice.exclude ?? []);
  const leftOut = types.filter(
    (type) => !included.includes(type) || excluded.includes(type) || unservable.includes(type),
  );
  for (const type of leftOut.length > 0 ? types.filter((each) => !leftOut.includes(each)) : []) {
    removeMembers(type.members, (member) => member.is === "relation" && touches(member, leftOut));
    removeClasses(type, [...excluded, ...unservable]);
  }
  return leftOut;
}

/** A line for each required link that callers have lost their only way to set. */
export const unsettableLinks = (type: Type, leftOut: readonly Type[]): string[] =>
  type.relations
    .filter(({ kind, target }) => kind === "belongsTo" && leftOut.includes(target))
    .filter(({ own }) => own.some((field) => isRequired(field) && field.metadata?.isVirtual))
    .map(
      ({ name, target }) =>
        `No ${type.name} can be created: it needs its ${name}, and ${target.name} is not served. Declare the foreign key as a @Column`,
    );
