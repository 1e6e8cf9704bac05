import { serialize } from "node:v8";
import { LRUCache } from "lru-cache";
import { memoize } from "../../collections/lists";
import type { Type } from "../../model/model";
import type { Request } from "../request";
import type { Condition, Derived, Item, Measure, SeenField, Selection, Step, Test } from "../tree";
import { type Conversion, createScope, type Scope } from "./scope";
import { compileTest } from "./where";

export interface Statement {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly conversions: readonly Conversion[];
}

/** A statement without its values, and for each test that had one, its number and the first parameter that it sets. */
interface Template extends Statement {
  readonly slots: readonly (readonly [test: number, parameter: number])[];
}

/** Text that is equal for two selections only if their SQL is, and the tests that hold their values. */
interface Outline {
  text: string;
  readonly tests: Map<Test, number>;
}

const templates = new LRUCache<string, Template>({
  max: 500,
  maxSize: 2_000_000,
  sizeCalculation: ({ sql }, key) => sql.length + key.length,
});

let types = 0;
const numberOf = memoize<Type, number>(() => ++types);

/** With its length first, a name cannot be mistaken for what follows it. */
const word = (name: string): string => `${name.length}:${name}`;

function addSteps(outline: Outline, via: readonly Step[]): void {
  for (const { relation, where } of via) addWhere(outline, where, word(relation.name));
}

/** Beside its steps, its field and its condition, a derived value holds only plain settings. */
function addDerived(outline: Outline, derived: Derived): void {
  const { via = [], of, where, ...settings } = derived as Partial<Measure>;
  outline.text += `<${JSON.stringify(settings)}`;
  addSteps(outline, via);
  if (of) addField(outline, of);
  if (where) addWhere(outline, where);
  outline.text += ">";
}

function addField(outline: Outline, { name, mask, derived }: SeenField): void {
  outline.text += word(name);
  if (mask) addWhere(outline, mask, "?");
  if (derived) addDerived(outline, derived);
}

/** What a test's SQL depends on, beside its field. */
function formOf(test: Test): string {
  switch (test.kind) {
    case "compare":
      return test.comparison;
    case "search":
      return test.search;
    case "has":
      return String(test.every);
    case "in":
      return "/";
    case "fullText":
      return typeof test.gives === "string" ? test.gives : `/${word(test.gives.name)}`;
  }
}

function addWhere(outline: Outline, where: Condition, mark = ""): void {
  outline.text += `${mark}(${where.kind}`;
  switch (where.kind) {
    case "all":
    case "any":
      for (const part of where.parts) addWhere(outline, part);
      break;
    case "not":
      addWhere(outline, where.part);
      break;
    case "null":
      addField(outline, where.field);
      break;
    case "fields":
      outline.text += where.comparison;
      addField(outline, where.field);
      addField(outline, where.other);
      break;
    case "reaches":
      addWhere(outline, where.through);
      addWhere(outline, where.where, word(where.relation.name));
      break;
    case "related":
      addWhere(outline, where.where, word(where.relation.name));
      break;
    case "latest":
      addWhere(outline, where.where);
      break;
    case "changed":
      outline.text += where.since;
      break;
    default:
      // One rule can stand in several places, so which places share a test is part of the outline.
      if (!outline.tests.has(where)) outline.tests.set(where, outline.tests.size);
      outline.text += `${outline.tests.get(where)}${formOf(where)}`;
      if (where.kind !== "fullText") addField(outline, where.field);
  }
  outline.text += ")";
}

function addItems(outline: Outline, items: readonly Item[]): void {
  for (const item of items) {
    outline.text += `[${item.kind}${word(item.name)}`;
    if (item.kind === "field") addField(outline, item.field);
    else if (item.kind === "embedded") addItems(outline, item.items);
    else addSelection(outline, item.selection);
    outline.text += item.kind === "relation" && item.recurse ? `${item.recurse}]` : "]";
  }
}

function addSelection(outline: Outline, { type, items, where, grouping, order, limit, offset }: Selection): void {
  outline.text += `{${numberOf(type)},${limit},${offset}`;
  addItems(outline, items);
  addWhere(outline, where);
  if (grouping) {
    for (const field of [...grouping.keys, ...grouping.measures]) addField(outline, field);
    addWhere(outline, grouping.having, "/");
  }
  for (const { via, field, descending, nullIsLeast, collate = "" } of order) {
    outline.text += `${descending ? "-" : "+"}${nullIsLeast ? "!" : ""}${collate}`;
    addSteps(outline, via);
    addField(outline, field);
  }
  outline.text += "}";
}

/** Text that is equal for two selections only if they select the same, values and all. */
export function selectionText(selection: Selection): string {
  const outline: Outline = { text: "", tests: new Map() };
  addSelection(outline, selection);
  const values = [...outline.tests.keys()].map((test) => ({
    ...test,
    field: undefined,
    index: undefined,
    gives: undefined,
  }));
  return outline.text + serialize(values).toString("latin1");
}

function templateOf(scope: Scope, sql: string, tests: Outline["tests"]): Template {
  const parameters = [...scope.parameters];
  for (const { first, end } of scope.tests) parameters.fill(undefined, first, end);
  return {
    sql,
    parameters,
    conversions: scope.conversions,
    slots: scope.tests.map(({ test, first }) => [tests.get(test)!, first]),
  };
}

/**
 * Writes a statement once for each outline of a selection, and afterwards only binds new values to it. A caller's
 * rules are part of the selection by now, so they are in the outline like any other condition. `purpose` must tell
 * apart everything else on which `write` depends.
 */
export function cachedStatement(
  request: Request,
  purpose: string,
  selection: Selection,
  write: (scope: Scope) => string,
): Statement {
  const outline: Outline = { text: purpose, tests: new Map() };
  addSelection(outline, selection);
  let template = templates.get(outline.text);
  if (!template) {
    const scope = createScope(request);
    templates.set(outline.text, (template = templateOf(scope, write(scope), outline.tests)));
  }
  const tests = [...outline.tests.keys()];
  const parameters = [...template.parameters];
  for (const [test, first] of template.slots) {
    let next = first;
    compileTest(request.transaction.dialect, tests[test], "", (value) => ((parameters[next++] = value), ""));
  }
  return { sql: template.sql, parameters, conversions: template.conversions };
}
