import { at, isObject, unknownName } from "../json/expect";
import type { User } from "../language/request";
import type { Field, Members, Type } from "../model/model";
import { refuse } from "../pipeline/refusal";
import type { TypeRules } from "./rules";

type Defaults = TypeRules["defaults"];

/** A function that throws gives nothing, as one that reads `user.sub` does for a caller who is not signed in. */
function call(defaults: Defaults, user: User | undefined): unknown {
  try {
    return defaults?.(user);
  } catch {
    return undefined;
  }
}

/** Values by field, from an object that may name embedded objects and to-ones too. */
function byField(members: Members, values: unknown, path: string): [Field, unknown][] {
  return Object.entries(isObject(values) ? values : {}).flatMap(([name, value]): [Field, unknown][] => {
    const member =
      members.get(name) ?? refuse("invalid", path, `${path}: ${unknownName("field", name, members.keys())}`);
    if (member.is === "field") return [[member, value]];
    if (member.is === "embedded") return byField(member.members, value, at(path, name));
    if (member.kind !== "belongsTo") refuse("invalid", path, `${path}: ${name} is not a field or a foreign key`);
    return member.own.map((field, index) => [field, isObject(value) ? value[member.their[index].name] : value]);
  });
}

/** What a type's `defaults` gives a user's new rows. */
export function defaultsFor(type: Type, defaults: Defaults, user: User | undefined): Map<Field, unknown> {
  try {
    const values = byField(type.members, call(defaults, user), `rules.${type.name}.defaults`);
    return new Map(values.filter(([, value]) => value !== undefined));
  } catch (error) {
    // The mistake is the application's, not the caller's.
    throw new Error((error as Error).message, { cause: error });
  }
}

export function checkDefaults(type: Type, defaults: unknown, path: string): Defaults {
  if (defaults !== undefined && (typeof defaults !== "function" || defaults.constructor.name === "AsyncFunction"))
    refuse("invalid", path, `${path} must be a function of the user, and cannot be async`);
  for (const user of [undefined, { sub: "1" }]) defaultsFor(type, defaults as Defaults, user);
  return defaults as Defaults;
}
