import { memoize, sameItems } from "../collections/lists";
import type { MemberAction, Rights, RowAction, User } from "../language/request";
import { all, always, any, type Condition, never, not } from "../language/tree";
import {
  columnsOf,
  type Field,
  leavesOf,
  type Member,
  type Model,
  type Relation,
  sameTable,
  type Table,
  type Type,
} from "../model/model";
import type { Limits } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import { defaultsFor } from "./defaults";
import { evaluate, type MemberRules, type Policy, readRules, type Rules } from "./rules";

/** A field rule that bears on a member. It is `direct` if it was written for that member, or an object around it. */
interface Guard {
  readonly type: Type;
  readonly rules: MemberRules;
  readonly direct: boolean;
}

/** The table and columns that hold a member's data. Two members that share any of it must share their rules. */
function storageOf(type: Type, member: Field | Relation): [Table, readonly string[]] {
  if (member.is === "field") return [type.table, [member.column]];
  if (member.junction) return [member.junction.table, [...member.junction.own, ...member.junction.their]];
  return member.kind === "belongsTo"
    ? [type.table, columnsOf(member.own)]
    : [member.target.table, columnsOf(member.their)];
}

/**
 * A rule on `authorId` also guards `author` and the inverse `articles`, and the other way round: each shows or sets
 * the same column. So does a rule on the same column under a parent or child class.
 */
function guardsOf(policies: readonly Policy[], type: Type, member: Member): Guard[] {
  return policies.flatMap((policy) =>
    [...policy.members].flatMap(([guarded, rules]): Guard[] => {
      const inside = guarded.is === "embedded" ? leavesOf(guarded.members) : [guarded];
      if (guarded === member || inside.includes(member as Field)) return [{ type: policy.type, rules, direct: true }];
      if (member.is === "embedded") return [];
      const [table, columns] = storageOf(type, member);
      const shares = inside.some((leaf) => {
        const [otherTable, others] = storageOf(policy.type, leaf);
        // A rule on a relation must not hide a primary key, or a column that other relations use too.
        const overlap = leaf.is === "field" ? columns.includes(leaf.column) : sameItems(columns, others);
        return sameTable(table, otherTable) && overlap && !(member.is === "field" && type.key.includes(member));
      });
      return shares ? [{ type: policy.type, rules, direct: false }] : [];
    }),
  );
}

/** With single-table inheritance a parent's rows include its children's, whose own rules must hold there too. */
const subtypePolicies = (policies: readonly Policy[], { entity }: Type): Policy[] =>
  policies.filter(({ type }) => entity?.metadata.childEntityMetadatas.includes(type.entity!.metadata));

const junctionOf = (member: Member): Type | undefined => (member.is === "relation" ? member.junction?.type : undefined);

const isLinking = (type: Type, member: Member): boolean =>
  member.is !== "field" || type.relations.some(({ kind, own }) => kind === "belongsTo" && own.includes(member));

/** Gives each caller's rights. Nothing that depends on a user outlives that user's request. */
export function createRights(model: Model, rules: Rules, limits: Limits): (user: User | undefined) => Rights {
  const byType = readRules(model, rules, limits);
  const policies = [...byType.values()];
  const guards = memoize((type: Type) => memoize((member: Member) => guardsOf(policies, type, member)));
  const subtypes = memoize((type: Type) => subtypePolicies(policies, type));

  function rows(user: User | undefined, type: Type, action: RowAction): Condition | undefined {
    const own = evaluate(type, byType.get(type)?.actions[action], user, limits);
    const below = subtypes(type).map(({ type: child, actions }) => {
      const isChild: Condition = { kind: "in", field: type.roles.discriminator!, values: child.variants! };
      return any([not(isChild), evaluate(child, actions[action], user, limits) ?? never]);
    });
    return own && all([own, ...below]);
  }

  function member(user: User | undefined, type: Type, subject: Member, action: MemberAction): Condition | undefined {
    const junction = junctionOf(subject);
    const needed = action === "read" ? (["read"] as const) : (["create", "delete"] as const);
    if (junction && needed.some((each) => rows(user, junction, each) !== always)) return undefined;
    const parts: Condition[] = [];
    for (const { type: guarded, rules, direct } of guards(type)(subject)) {
      const where = action in rules ? evaluate(guarded, rules[action], user, limits) : always;
      // A `where` can mask a plain value row by row. It cannot do so for a link, so there it denies.
      const applicable = action !== "read" ? direct || sameTable(guarded.table, type.table) : !isLinking(type, subject);
      if (!where || (where !== always && !applicable && !(direct && subject.is === "embedded"))) return undefined;
      parts.push(where);
    }
    return all(parts);
  }

  return (user) => {
    const known = new Map<object, Partial<Record<string, Condition>>>();
    let defaults: Rights["defaults"] | undefined;
    const remember = (subject: object, action: string, compute: () => Condition | undefined): Condition | undefined => {
      const answers = known.get(subject) ?? known.set(subject, {}).get(subject)!;
      return action in answers ? answers[action] : (answers[action] = compute());
    };
    return {
      rows: (type, action) => remember(type, action, () => rows(user, type, action)),
      member: (type, subject, action) =>
        guards(type)(subject).length === 0 && !junctionOf(subject)
          ? always
          : remember(subject, action, () => member(user, type, subject, action)),
      defaults: (type) => (defaults ??= memoize((each) => defaultsFor(each, byType.get(each)?.defaults, user)))(type),
      deny: (path, what) =>
        user ? refuse("forbidden", path, `You may not ${what}`) : refuse("unauthenticated", path, `Sign in to ${what}`),
    };
  };
}
