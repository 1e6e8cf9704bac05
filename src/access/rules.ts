import { at, expectKeys, expectObject, isObject, unknownName } from "../json/expect";
import { findMember, rootOf } from "../language/parse/parser";
import { parseWhere } from "../language/parse/where";
import { unrestricted, type User } from "../language/request";
import { always, type Condition } from "../language/tree";
import type { Member, Model, Type } from "../model/model";
import type { Action } from "../model/schema";
import type { Limits } from "../pipeline/limits";
import { type Fault, refuse } from "../pipeline/refusal";

type Verdict = boolean | Readonly<Record<string, unknown>>;

/** `true` allows every row, `false` none, and a `where` those that match. A function gives one of them for a user. */
export type Rule = Verdict | ((user: User | undefined) => Verdict | undefined | null);

export interface FieldRules {
  readonly read?: Rule;
  readonly write?: Rule;
}

export type TypeRules = { readonly [action in Action]?: Rule } & {
  readonly fields?: Readonly<Record<string, FieldRules>>;
};

/** Rules by the name of their type. Whatever they do not grant is denied. */
export type Rules = Readonly<Record<string, TypeRules>>;

/** The rules of one type, with every name resolved. */
export interface Policy {
  readonly type: Type;
  readonly actions: { readonly [action in Action]?: Rule };
  readonly members: ReadonlyMap<Member, FieldRules>;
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

function readPolicy(type: Type, input: unknown, path: string, limits: Limits): Policy {
  const { fields = {}, ...rest } = expectKeys(input, path, [...actions, "fields"]);
  for (const [action, rule] of Object.entries(rest)) checkRule(type, rule, at(path, action), limits);
  const members = Object.entries(expectObject(fields, at(path, "fields"))).map(
    ([name, rules]): [Member, FieldRules] => {
      const here = at(path, `fields.${name}`);
      const member =
        findMember(type.members, name) ??
        refuse("invalid", here, `${here}: ${unknownName("field", name, type.members.keys())}`);
      const checked = expectKeys(rules, here, ["read", "write"]);
      for (const [action, rule] of Object.entries(checked)) checkRule(type, rule, at(here, action), limits);
      if (member.is === "field" && type.key.includes(member) && "read" in checked && checked.read !== true) {
        refuse("invalid", here, `${here}: a primary key cannot be hidden, because answers are keyed by it`);
      }
      return [member, checked];
    },
  );
  return { type, actions: rest, members: new Map(members) };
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
