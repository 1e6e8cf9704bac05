import type { Schema } from "../model/schema";

/** For each type, an identifier of its own. It starts with a capital or `_`, so it is never a keyword. */
export function identifiersOf({ types }: Schema): Map<string, string> {
  const names = new Map<string, string>();
  const taken = new Set(["Model", "Errors"]);
  for (const { name } of types) {
    let candidate = name
      .replace(/\W+/g, "_")
      .replace(/^[a-z]/, (first) => first.toUpperCase())
      .replace(/^(\d|$)/, "_$1");
    while (taken.has(candidate)) candidate += "_";
    taken.add(candidate);
    names.set(name, candidate);
  }
  return names;
}
