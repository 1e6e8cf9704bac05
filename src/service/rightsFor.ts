import { createRights } from "../access/rights";
import type { Rules } from "../access/rules";
import { expectObject } from "../json/expect";
import { type Rights, unrestricted, type User } from "../language/request";
import { everyType, type Model } from "../model/model";
import type { Limits } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";

/**
 * Gives each caller's rights. The rules of a type that is left out still say which of its rows a foreign key may point
 * at. If it has none, the foreign key is a column like any other.
 */
export function rightsFor(model: Model, rules: Rules | undefined, limits: Limits): (user: User | undefined) => Rights {
  if (rules === undefined) return () => unrestricted;
  // A child class's rules bear on its parent's rows, so none are made up for it.
  const open = model.leftOut.filter(({ variants }) => !variants).map(({ name }) => [name, { read: true }]);
  try {
    const all = { ...Object.fromEntries(open), ...expectObject(rules, "rules") };
    return createRights({ ...model, types: everyType(model) }, all, limits);
  } catch (error) {
    if (!isRefusal(error) || model.leftOut.length === 0 || !/unknown/i.test(error.message)) throw error;
    const names = model.leftOut.map(({ name }) => name).join(", ");
    throw new Error(`${error.message} (A rule cannot use a relation to a type that is not served: ${names})`, {
      cause: error,
    });
  }
}
