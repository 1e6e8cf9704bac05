import type { Period } from "../../database/orderHints";
import type { Condition, SeenField, Test } from "../tree";
import type { Scope } from "./scope";
import { fieldSql } from "./where";

type Comparing = Test & { readonly kind: "compare" };

/** The comparisons that every matching row must pass. */
const requiredOf = (where: Condition): Comparing[] =>
  where.kind === "all" ? where.parts.flatMap(requiredOf) : where.kind === "compare" ? [where] : [];

/** A field whose values stand in a column as the caller sees them, so that an index can hold them. */
export const isBare = ({ mask, expression }: SeenField): boolean => !mask && !expression;

/** Binds a time as its comparison does, and notes that for the statement cache. */
function bindTime({ bind, parameters, tests }: Scope, test: Comparing): string {
  tests.push({ test, first: parameters.length, end: parameters.length + 1 });
  return bind(test.value);
}

/** The time that two periods share. */
export function overlap(a: Period, b: Period): Period {
  const tighter = (choose: string, x?: string, y?: string): string | undefined =>
    x && y ? `${choose}(${x}, ${y})` : (x ?? y);
  return { from: tighter("max", a.from, b.from), to: tighter("min", a.to, b.to) };
}

/** The period to which a condition keeps a field. */
export function periodOf(scope: Scope, where: Condition, field: SeenField): Period {
  const tests = requiredOf(where).filter((test) => test.field === field);
  const end = (direction: string): string | undefined => {
    const test = tests.find(({ comparison }) => comparison.startsWith(direction) || comparison === "=");
    return test && bindTime(scope, test);
  };
  return { from: end(">"), to: end("<") };
}

/**
 * Conditions that follow from `where`, and let plain indexes serve its ranges of times. If only the first few rows
 * are wanted, a range with an open end is left alone: most rows may be in it, and all would have to be sorted.
 * `except` is a field that the caller narrows by itself.
 */
export function periodsSql(
  scope: Scope,
  where: Condition,
  alias: string,
  fewWanted = false,
  except?: SeenField,
): string[] {
  const ranges = requiredOf(where).filter(({ field, comparison }) => comparison !== "=" && isBare(field));
  return [...new Set(ranges.map(({ field }) => field))].flatMap((field) => {
    const index = scope.dialect.timeIndex?.(field);
    const ends = new Set(ranges.filter((test) => test.field === field).map(({ comparison }) => comparison[0]));
    if (!index || field === except || (fewWanted && ends.size < 2)) return [];
    return index.within(fieldSql(scope, field, alias), periodOf(scope, where, field));
  });
}
