import type { Comparison, Search } from "../database/dialect";
import type { Field, Relation, Type } from "../model/model";

/** A field as a caller sees it. With a `mask`, it is null in the rows that do not match that. */
export type SeenField = Field & { readonly mask?: Condition };

/** A condition that holds a value. */
export type Test =
  | { readonly kind: "compare"; readonly field: SeenField; readonly comparison: Comparison; readonly value: unknown }
  | { readonly kind: "in"; readonly field: SeenField; readonly values: readonly unknown[] }
  | { readonly kind: "search"; readonly field: SeenField; readonly search: Search; readonly text: string };

/** Some row across the relation matches. */
export type Related = { readonly kind: "related"; readonly relation: Relation; readonly where: Condition };

export type Condition =
  | { readonly kind: "all" | "any"; readonly parts: readonly Condition[] }
  | { readonly kind: "not"; readonly part: Condition }
  | { readonly kind: "null"; readonly field: SeenField }
  | Test
  | Related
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

export const equals = (field: Field, value: unknown): Condition =>
  value === null ? { kind: "null", field } : { kind: "compare", field, comparison: "=", value };

/** One key of the objects in an answer. */
export type Item = { readonly name: string } & (
  | { readonly kind: "field"; readonly field: SeenField }
  | { readonly kind: "embedded"; readonly items: readonly Item[] }
  | {
      readonly kind: "relation";
      readonly relation: Relation;
      readonly selection: Selection;
      readonly idsOnly?: boolean;
    }
  | { readonly kind: "count"; readonly relation: Relation; readonly where: Condition }
);

export interface SortKey {
  /** The to-one relations that lead to the field. */
  readonly via: readonly { readonly relation: Relation; readonly where: Condition }[];
  readonly field: SeenField;
  readonly descending: boolean;
}

/** One level of a query. */
export interface Selection {
  readonly type: Type;
  readonly items: readonly Item[];
  readonly where: Condition;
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
