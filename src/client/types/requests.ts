// What can be sent. These types know a path's first steps; checks.ts follows the rest of it.

import type { Keys, KeysOf, KindOf, Scalar, SelfRelation, Sent, Target, Value } from "./model";
import type { ValueAt } from "./paths";

/** A path, of which only the first step is known to exist. */
type Dotted<T> = `${Keys<T>}.${string}`;
type Path<T> = Keys<T> | Dotted<T>;

/** The paths of two steps, for an editor to offer. */
type ShortPath<M, T> = {
  [K in KeysOf<M, T, "one" | "object">]: string extends K | Keys<Target<Value<T, K>>>
    ? never
    : `${K}.${Keys<Target<Value<T, K>>>}`;
}[KeysOf<M, T, "one" | "object">];

type OtherField = { readonly $field: string };
type ItemOf<V> = V extends readonly (infer Item)[] ? Sent<Item> : never;

export type Operators<V> = { readonly [K in "eq" | "ne"]?: Sent<V> | null | OtherField } & {
  readonly [K in "gt" | "gte" | "lt" | "lte"]?: Sent<NonNullable<V>> | OtherField;
} & {
  readonly [K in "in" | "notIn"]?: readonly (Sent<V> | null)[];
} & {
  readonly [K in "contains" | "startsWith" | "endsWith" | "ieq"]?: [Extract<V, string>] extends [never]
    ? never
    : string;
} & { readonly has?: ItemOf<V> } & {
  readonly [K in "hasAny" | "hasAll"]?: [ItemOf<V>] extends [never] ? never : readonly ItemOf<V>[];
};

export type ConditionOn<M, V> = {
  field: Sent<V> | null | Operators<V>;
  object: Filter<M, NonNullable<V>> | null | Pick<Operators<V>, "eq" | "ne">;
  one: Filter<M, Target<V>> | null;
  many: { readonly [K in "some" | "none" | "every"]?: Filter<M, Target<V>> };
}[KindOf<M, V>];

export type Where<M, T> = { readonly [K in Keys<T>]?: ConditionOn<M, Value<T, K>> } & {
  readonly [P in ShortPath<M, T>]?: ConditionOn<M, ValueAt<M, T, P>>;
} & {
  readonly $and?: readonly Filter<M, T>[];
  readonly $or?: readonly Filter<M, T>[];
  readonly $not?: Filter<M, T>;
  readonly $search?: string;
  readonly $reaches?: { readonly via: SelfRelation<M, T>; readonly where: Filter<M, T> };
};

/** A `where` with paths of any length. It is a union because no interface or class fits a pattern of keys. */
export type Filter<M, T> = Where<M, T> | (Where<M, T> & { readonly [P in Dotted<T>]?: unknown });

/** Any text may be the name of a measure. `& {}` keeps it from swallowing the names that an editor offers. */
type SortName<M, T> = KeysOf<M, T, "field"> | ShortPath<M, T> | "$rank" | (string & {});

type SortKey<M, T> =
  | SortName<M, T>
  | `-${SortName<M, T>}`
  | {
      readonly by: SortName<M, T>;
      readonly descending?: boolean;
      readonly nulls?: "first" | "last";
      readonly collate?: "codePoint" | "database" | "human";
    };

/** An object with one of these keys. */
type OneOf<Key extends string, V> = Key extends string ? { readonly [_ in Key]: V } : never;

export type Aggregate = "sum" | "avg" | "min" | "max" | "countDistinct";

type Count<M, T> = {
  [K in KeysOf<M, T, "many">]: { readonly count: K; readonly where?: Filter<M, Target<Value<T, K>>> };
}[KeysOf<M, T, "many">];

type Measure<M, T> =
  | Count<M, T>
  | ((OneOf<"count", "*" | KeysOf<M, T, "one"> | Dotted<T>> | OneOf<Aggregate, Path<T>>) & {
      readonly where?: unknown;
    });

export type Period = "hour" | "day" | "week" | "month" | "quarter" | "year";

type GroupKey<T> =
  Path<T> | { readonly [name: string]: Path<T> | (OneOf<Period, Path<T>> & { readonly zone?: string }) };

type Nesting<M, T> = {
  readonly [K in KeysOf<M, T, "one" | "many" | "object">]?:
    | Find<M, Target<Value<T, K>>>
    | (Selection<M, Target<Value<T, K>>> & { readonly recurse?: K extends SelfRelation<M, T> ? true | number : never });
};

// For a type with no relations Nesting is `{}`, which any string would fit without `object`.
export type Find<M, T> = readonly (
  | "*"
  | Keys<T>
  | (Nesting<M, T> & object)
  | { readonly [name: string]: Measure<M, T> | { readonly snippet: Path<T> } | Preview<T> }
)[];

export interface Selection<M, T> {
  readonly find?: Find<M, T>;
  readonly where?: Filter<M, T>;
  readonly groupBy?: readonly GroupKey<T>[];
  readonly having?: { readonly [name: string]: unknown };
  readonly orderBy?: SortKey<M, T> | readonly SortKey<M, T>[];
  readonly limit?: number;
  readonly offset?: number;
}

/** A write's number, a time, or a cursor of the change feed. */
export type Point = number | string | Date;

export interface Query<M, T> extends Selection<M, T> {
  readonly shape?: "map" | "list";
  readonly after?: string | null;
  readonly total?: boolean;
  readonly asOf?: Point;
  readonly since?: Point;
}

type Child<M, T> = Members<M, T> & { readonly $delete?: boolean; readonly $unlink?: boolean };

/** An array, or a map as a query gives it. */
type Children<M, T> = readonly Child<M, T>[] | { readonly [id: string]: Child<M, T> };

/** An entity class shows a decimal as a `string`, so that takes a sum too. */
type Sum<V> = V extends number | bigint | string ? (string extends V ? Add : V extends string ? never : Add) : never;
type Add = { readonly $add: number | bigint | string };

type Embedded<V> = V extends object ? { readonly [K in Keys<V>]?: Written<Value<V, K>> } : V;

/** What a field, or an embedded object, can be set to. */
type Written<V> = unknown extends V ? V : V extends Scalar | readonly unknown[] ? Sent<V> | Sum<V> : Embedded<V>;

type Members<M, T> = {
  readonly [K in Keys<T>]?: {
    field: Written<Value<T, K>> | (K extends "id" ? null : never);
    object: Written<Value<T, K>> | null;
    one: Child<M, Target<Value<T, K>>> | null;
    many: Children<M, Target<Value<T, K>>> | { readonly $replace: Children<M, Target<Value<T, K>>> };
  }[KindOf<M, Value<T, K>>];
} & { readonly $match?: readonly Keys<T>[]; readonly $if?: Filter<M, T> };

export type Save<M, T> = Members<M, T> & { readonly $find?: Find<M, T>; readonly $shape?: "map" | "list" };

type Fields<M, T> = { readonly [K in KeysOf<M, T, "field">]?: Sent<Value<T, K>> };

/** The `set` of an update: own fields, and a to-one by its key. */
export type Assignments<M, T> = {
  readonly [K in KeysOf<M, T, "field" | "object" | "one">]?: {
    field: Written<Value<T, K>>;
    object: Written<Value<T, K>> | null;
    one: Fields<M, Target<Value<T, K>>> | null;
    many: never;
  }[KindOf<M, Value<T, K>>];
};

export type BatchItem<M> =
  | { readonly undo: number }
  | {
      [K in keyof M]:
        | { readonly save: K; readonly body: Save<M, M[K]> | readonly Save<M, M[K]>[] }
        | { readonly update: K; readonly body: { readonly where: Filter<M, M[K]>; readonly set: Assignments<M, M[K]> } }
        | { readonly delete: K; readonly body: { readonly where: Filter<M, M[K]> } }
        | { readonly query: K; readonly body?: Query<M, M[K]> };
    }[keyof M];

export interface Changes<M, T> extends Pick<Selection<M, T>, "find" | "where"> {
  readonly since?: Point;
}

/** The start of a text, or the number of bytes in a file. */
type Preview<T> = { readonly excerpt: Path<T>; readonly length?: number } | { readonly size: Path<T> };
