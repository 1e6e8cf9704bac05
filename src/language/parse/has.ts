import { at, expectArray } from "../../json/expect";
import { exactAt } from "../../json/numbers";
import { isStructured } from "../../model/model";
import { parseValue } from "../../model/values";
import { checkLimit } from "../../pipeline/limits";
import { refuse } from "../../pipeline/refusal";
import { always, never, type SeenField } from "../tree";
import type { Parser } from "./parser";
import { expectShownAsStored } from "./path";
import type { Operator } from "./where";

// `has`, `hasAny` and `hasAll`.

function expectItems(field: SeenField, path: string): void {
  if (!isStructured(field)) refuse("invalid", path, `${field.name} is not an array, a simple-array or JSON`);
  expectShownAsStored(field, path);
}

/** An item of an array, a list or a JSON array. */
function itemOf({ limits }: Parser, field: SeenField, input: unknown, path: string): unknown {
  const item = { ...field, array: false, kind: field.kind === "list" ? "text" : field.kind } as const;
  if (input === undefined || (input === null && (field.array || field.kind === "list")))
    refuse("invalid", path, `An item of ${field.name} to look for cannot be ${input}`);
  return parseValue(item, input, path, limits);
}

export const holding =
  (every: boolean): Operator =>
  (parser, field, input, path) => {
    expectItems(field, path);
    const list = expectArray(input, path);
    checkLimit(parser.limits, "inValues", list.length, path);
    const items = Array.from(list, (_, index) => itemOf(parser, field, exactAt(list, index), at(path, index)));
    if (items.length === 0) return every ? always : never;
    return { kind: "has", field, items, every };
  };

export const has: Operator = (parser, field, input, path) => {
  expectItems(field, path);
  return { kind: "has", field, items: [itemOf(parser, field, input, path)], every: true };
};
