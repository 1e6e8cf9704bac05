import type { Period, TimeIndex } from "../../database/orderHints";
import { isBare } from "../derived";
import { type Condition, conjuncts, type SeenField, type Test } from "../tree";
import type { Scope } from "./scope";
import { compileTest, fieldSql } from "./where";

type Bound = Test & { readonly kind: "compare" | "in" };

/** The tests that every matching row must pass, and that put a bound on a value. */
const boundsIn = (where: Condition): Bound[] =>
  conjuncts(where).filter((part) => part.kind === "compare" || part.kind === "in");

/** The tests that say how early, and how late, a field can be. One that names its values says both. */
function endsOf(where: Condition, field: SeenField): (Test | undefined)[] {
  const tests = boundsIn(where).filter((test) => test.field === field);
  const exact = tests.find((test) => test.kind !== "compare" || test.comparison === "=");
  return [">", "<"].map(
    (side) => exact ?? tests.find((test) => test.kind === "compare" && test.comparison[0] === side),
  );
}

/** From a test's earliest time to its latest. It binds one parameter, as the test does, for the statement cache. */
function spanOf({ dialect, bind, parameters, tests }: Scope, index: TimeIndex, test: Test): Period {
  let bound = "";
  tests.push({ test, first: parameters.length, end: parameters.length + 1 });
  compileTest(dialect, test, "", (value) => (bound = bind(value)));
  return test.kind === "in" ? index.spanOfList(bound) : { from: bound, to: bound };
}

/** The period to which a condition keeps a field. */
export function periodOf(scope: Scope, index: TimeIndex, where: Condition, field: SeenField): Period {
  const [first, last] = endsOf(where, field);
  return { from: first && spanOf(scope, index, first).from, to: last && spanOf(scope, index, last).to };
}

/** The time that two periods share. */
export function overlap(a: Period, b: Period): Period {
  const tighter = (choose: string, x?: string, y?: string): string | undefined =>
    x && y ? `${choose}(${x}, ${y})` : (x ?? y);
  return { from: tighter("max", a.from, b.from), to: tighter("min", a.to, b.to) };
}

/**
 * Conditions that follow from `where`, and let plain indexes serve its tests of times. If only the first few rows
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
  return [...new Set(boundsIn(where).map(({ field }) => field))].flatMap((field) => {
    const index = isBare(field) && field !== except && scope.dialect.timeIndex?.(field);
    if (!index || (fewWanted && endsOf(where, field).includes(undefined))) return [];
    return index.within(fieldSql(scope, field, alias), periodOf(scope, index, where, field));
  });
}
