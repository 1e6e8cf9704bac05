import fc from "fast-check";
import { fieldsOf, typeNames } from "../reference/model";
import { named, some } from "./values";
import { where } from "./where";

/** The fields that are no key. A key is read whole or not at all. */
export const maskable = (type) =>
  fieldsOf(type)
    .map(({ name }) => name)
    .filter((name) => !/^(id|n|code|.*Id)$/.test(name));

function rulesOf(type) {
  const rule = fc.oneof(where(type, 1, true), named("$not", where(type, 0, true)));
  return some(
    { read: fc.oneof(fc.constant({}), rule) },
    Object.fromEntries(maskable(type).map((name) => [name, fc.oneof(fc.constant({}), rule)])),
  );
}

/** For each type, the rows that may be read, and under a field's name the rows in which that field may be. */
export const anyRules = fc.record(Object.fromEntries(typeNames.map((type) => [type, rulesOf(type)])));
