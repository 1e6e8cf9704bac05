import type { Aggregate, JsonView, TimeUnit, ValueField } from "../database/computing";
import type { Comparison, Search } from "../database/dialect";
import type { Field, Relation, Type } from "../model/model";
import type { SearchIndex, Sought } from "../model/search";

/** A field as a caller sees it. With a `mask`, it is null in the rows that do not match that. */
export type SeenField = ValueField & { readonly mask?: Condition; readonly derived?: Derived };

/** A relation that is crossed, and the rows beyond it that count. */
export interface Step {
  readonly relation: Relation;
  readonly where: Condition;
}

/** A number or an extreme over the rows at the end of a path. `where` is about the rows of a group. */
export interface Measure {
  readonly kind: "measure";
  readonly aggregate: Aggregate;
  readonly via: readonly Step[];
  readonly of?: SeenField;
  readonly where: Condition;
}

/** How a value that no column holds is come by. See derived.ts. */
export type Derived =
  | { readonly kind: "json"; readonly of: SeenField; readonly keys: readonly string[]; readonly view: JsonView }
  | { readonly kind: "across"; readonly via: readonly Step[]; readonly of: SeenField }
  | { readonly kind: "period"; readonly of: SeenField; readonly unit: TimeUnit; readonly zone?: string }
  | { readonly kind: "excerpt"; readonly of: SeenField; readonly characters: number }
  | { readonly kind: "size"; readonly of: SeenField }
  | Measure
  /** A rank or a snippet. */
  | { readonly kind: "searched"; readonly where: FullText }
  /** A key or a measure of a group. */
  | { readonly kind: "column" };

/** A `$search`. Inside a derived value it gives the row's rank, or a snippet of a field, in place of whether it matches. */
export interface FullText {
  readonly kind: "fullText";
  readonly gives: "match" | "rank" | Field;
  readonly index: SearchIndex;
  readonly sought: Sought;
}

/** A condition that holds a value. */
export type Test =
  | FullText
  | { readonly kind: "compare"; readonly field: SeenField; readonly comparison: Comparison; readonly value: unknown }
  | { readonly kind: "in"; readonly field: SeenField; readonly values: readonly unknown[] }
  | { readonly kind: "search"; readonly field: SeenField; readonly search: Search; readonly text: string }
  | { readonly kind: "has"; readonly field: SeenField; readonly items: readonly unknown[]; readonly every: boolean };

/** Some row across the relation matches. */
export type Related = { readonly kind: "related"; readonly relation: Relation; readonly where: Condition };

/** This row matches, or one that a relation leads to, again and again. Every row on the way matches `through`. */
export type Reaches = { readonly kind: "reaches"; readonly through: Condition } & Step;

export type Condition =
  | { readonly kind: "all" | "any"; readonly parts: readonly Condition[] }
  | { readonly kind: "not"; readonly part: Condition }
  | { readonly kind: "null"; readonly field: SeenField }
  | Test
  | { readonly kind: "fields"; readonly field: SeenField; readonly comparison: Comparison; readonly other: SeenField }
  | Related
  | Reaches
  /** The row has changed after a write. */
  | { readonly kind: "changed"; readonly type: Type; readonly since: number }
  /** The row matches as it is now, or as it last was. */
  | { readonly kind: "latest"; readonly type: Type; readonly where: Condition };

export const always: Condition = Object.freeze({ kind: "all", parts: [] });
export const never: Condition = Object.freeze({ kind: "any", parts: [] });

function combine(
  kind: "all" | "any",
  neutral: Condition,
  decisive: Condition,
  conditions: readonly Condition[],
): Condition {
  const parts = conditions.filter((part) => part !== neutral);
  if (parts.includes(decisive)) return decisive;
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? neutral);
}

export const all = (parts: readonly Condition[]): Condition => combine("all", always, never, parts);
export const any = (parts: readonly Condition[]): Condition => combine("any", never, always, parts);

export function not(part: Condition): Condition {
  if (part === always || part === never) return part === always ? never : always;
  return part.kind === "not" ? part.part : { kind: "not", part };
}

/** The conditions that must all hold. */
export const conjuncts = (where: Condition): Condition[] =>
  where.kind === "all" ? where.parts.flatMap(conjuncts) : [where];

/** The conditions of which one must hold. */
export const alternatives = (where: Condition): Condition[] =>
  where.kind === "any" ? where.parts.flatMap(alternatives) : [where];

export const equals = (field: Field, value: unknown): Condition =>
  value === null ? { kind: "null", field } : { kind: "compare", field, comparison: "=", value };

export interface RelationItem {
  readonly kind: "relation";
  readonly name: string;
  readonly relation: Relation;
  readonly selection: Selection;
  readonly idsOnly?: boolean;
  /** How many times the relation is followed, if more than once. */
  readonly recurse?: number;
}

/** One key of the objects in an answer. */
export type Item =
  | { readonly kind: "field"; readonly name: string; readonly field: SeenField }
  | { readonly kind: "embedded"; readonly name: string; readonly items: readonly Item[] }
  | RelationItem;

export const collations = ["codePoint", "database", "human"] as const;
export type Collate = (typeof collations)[number];

export interface SortKey {
  /** The to-one relations that lead to the field. */
  readonly via: readonly Step[];
  readonly field: SeenField;
  readonly descending: boolean;
  /** Null is otherwise the largest value. */
  readonly nullIsLeast?: boolean;
  /** Text otherwise sorts by code point. */
  readonly collate?: Exclude<Collate, "codePoint">;
}

/** Each group has a column for each key and then each measure. `having` is about those. */
export interface Grouping {
  readonly keys: readonly SeenField[];
  readonly measures: readonly SeenField[];
  readonly having: Condition;
}

export const groupColumn = (index: number): string => `savequery_${index}`;

/** One level of a query. */
export interface Selection {
  readonly type: Type;
  readonly items: readonly Item[];
  readonly where: Condition;
  /** With it, the matching rows are put in groups, and the items, the order and the limit are about those. */
  readonly grouping?: Grouping;
  /** Ends with whatever breaks ties. */
  readonly order: readonly SortKey[];
  readonly limit?: number;
  readonly offset: number;
}

export type Shape = "map" | "list";

export interface Query {
  readonly selection: Selection;
  readonly shape: Shape;
  /** The sort values of the row that the page starts after. */
  readonly after?: readonly unknown[];
  readonly total: boolean;
}
