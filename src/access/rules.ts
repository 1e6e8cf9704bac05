import { at, expectKeys, expectObject, isObject, unknownName } from "../json/expect";
import { findMember, rootOf } from "../language/parse/parser";
import { parseWhere } from "../language/parse/where";
import { type MemberAction, type RowAction, unrestricted, type User } from "../language/request";
import { always, type Condition } from "../language/tree";
import type { Member, Model, Type } from "../model/model";
import type { Action } from "../model/schema";
import type { Limits } from "../pipeline/limits";
import { type Fault, refuse } from "../pipeline/refusal";
import { checkDefaults } from "./defaults";

type Verdict = boolean | Readonly<Record<string, unknown>>;

/** `true` allows every row, `false` none, and a `where` those that match. A function gives one of them for a user. */
export type Rule = Verdict | ((user: User | undefined) => Verdict | undefined | null);

export interface FieldRules {
  readonly read?: Rule;
  /** As a pair, one rule is for new rows and one for stored ones. */
  readonly write?: Rule | { readonly $create: Rule; readonly $update: Rule };
}

export type TypeRules = { readonly [action in Exclude<Action, "update">]?: Rule } & {
  /** As a pair, one rule is for the row as it was and one for the row as it has become. */
  readonly update?: Rule | { readonly $before: Rule; readonly $after: Rule };
  /** Values for the fields that a new row leaves out. */
  readonly defaults?: (user: User | undefined) => Readonly<Record<string, unknown>> | undefined | null | false;
  readonly fields?: Readonly<Record<string, FieldRules>>;
};

/** Rules by the name of their type. Whatever they do not grant is denied. */
export type Rules = Readonly<Record<string, TypeRules>>;

export type MemberRules = { readonly [action in MemberAction]?: Rule };

/** The rules of one type, with every name resolved. */
export interface Policy {
  readonly type: Type;
  readonly actions: { readonly [action in RowAction]?: Rule };
  readonly members: ReadonlyMap<Member, MemberRules>;
  readonly defaults: TypeRules["defaults"];
}

const actions = ["read", "create", "update", "delete"];

/** The rows that a rule allows a user, or `undefined` if it denies. What is wrong with its `where` goes to `faults`. */
export function evaluate(
  type: Type,
  rule: Rule | undefined,
  user: User | undefined,
  limits: Limits,
  faults: Fault[] = [],
): Condition | undefined {
  try {
    const verdict: unknown = typeof rule === "function" ? rule(user) : rule;
    if (verdict === true) return always;
    // Rules are not awaited. A promise has no keys, and must not pass for the empty `where`.
    if (verdict instanceof Promise) verdict.catch(() => undefined);
    if (!isObject(verdict)) return undefined;
    const where = parseWhere(
      { rights: unrestricted, limits, faults, trusted: true, conditions: 0 },
      rootOf(type, ""),
      verdict,
    );
    return faults.length === 0 ? where : undefined;
  } catch {
    return undefined;
  }
}

/** A function's `where` is known only once it is called, so it is tried with no user and with a bare one. */
function checkRule(type: Type, rule: unknown, path: string, limits: Limits): void {
  const isFunction = typeof rule === "function";
  if (!isFunction && typeof rule !== "boolean" && !isObject(rule))
    refuse("invalid", path, `${path} must be true, false, a where or a function`);
  if (isFunction && rule.constructor.name === "AsyncFunction")
    refuse("invalid", path, `${path} cannot be async: use a where across a relation`);
  for (const user of [undefined, { sub: "1" }]) {
    const faults: Fault[] = [];
    evaluate(type, rule as Rule, user, limits, faults);
    const mistake = faults.find(({ code }) => !isFunction || code === "unknown_field");
    if (mistake) refuse("invalid", path, `${at(path, mistake.path)}: ${mistake.message}`);
  }
}

/** Checks a rule that may be given as a pair under these keys, and gives both halves. */
function readPair(type: Type, input: unknown, keys: readonly string[], path: string, limits: Limits): Rule[] {
  const pair = isObject(input) && keys.some((key) => key in input) && expectKeys(input, path, keys);
  return keys.map((key) => {
    const rule = pair ? pair[key] : input;
    checkRule(type, rule, pair ? at(path, key) : path, limits);
    return rule as Rule;
  });
}

function readMemberRules(type: Type, input: unknown, path: string, limits: Limits): MemberRules {
  const { write, ...rest } = expectKeys(input, path, ["read", "write"]);
  if ("read" in rest) checkRule(type, rest.read, at(path, "read"), limits);
  if (!Object.hasOwn(input as object, "write")) return rest;
  const [create, update] = readPair(type, write, ["$create", "$update"], at(path, "write"), limits);
  return { ...rest, create, update };
}

function readPolicy(type: Type, input: unknown, path: string, limits: Limits): Policy {
  const {
    fields = {},
    defaults,
    update: pair = false,
    ...rest
  } = expectKeys(input, path, [...actions, "fields", "defaults"]);
  for (const [action, rule] of Object.entries(rest)) checkRule(type, rule, at(path, action), limits);
  const [update, updated] = readPair(type, pair, ["$before", "$after"], at(path, "update"), limits);
  const members = Object.entries(expectObject(fields, at(path, "fields"))).map(
    ([name, rules]): [Member, MemberRules] => {
      const here = at(path, `fields.${name}`);
      const member =
        findMember(type.members, name) ??
        refuse("invalid", here, `${here}: ${unknownName("field", name, type.members.keys())}`);
      const checked = readMemberRules(type, rules, here, limits);
      if (member.is === "field" && type.key.includes(member) && "read" in checked && checked.read !== true) {
        refuse("invalid", here, `${here}: a primary key cannot be hidden, because answers are keyed by it`);
      }
      return [member, checked];
    },
  );
  return {
    type,
    actions: { ...rest, update, updated },
    members: new Map(members),
    defaults: checkDefaults(type, defaults, at(path, "defaults")),
  };
}

/** Checks rules against the model. A mistake in them stops start-up: it could otherwise leave data open. */
export function readRules({ types }: Model, rules: Rules, limits: Limits): Map<Type, Policy> {
  return new Map(
    Object.entries(expectObject(rules, "rules")).map(([name, input]) => {
      const type = types.get(name) ?? refuse("invalid", "rules", `rules: ${unknownName("type", name, types.keys())}`);
      return [type, readPolicy(type, input, at("rules", name), limits)];
    }),
  );
}
