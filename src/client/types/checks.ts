// What a call's argument must also fit. Each check mirrors what was given, and is `unknown` where that is right.
// A value that is declared as a whole `Where` or `Find` no longer shows its paths, and passes.

import type { Computed, Measured } from "./measures";
import type { Entries, Keys, KeysOf, KindOf, Scalar, Target, Value, ValueIn } from "./model";
import type { Follow, KindAt, ValueAt } from "./paths";
import type { Aggregate, BatchItem, ConditionOn, Filter, Find, Operators, Period, Save, Where } from "./requests";

/** TypeScript lets an inferred argument have extra keys. This gives each of them the type `never`, at any depth. */
export type Exact<Given, Allowed> = unknown extends Allowed
  ? Given
  : Given extends Scalar
    ? [Allowed] extends [never]
      ? never
      : Given
    : Given extends readonly unknown[]
      ? { readonly [I in keyof Given]: Exact<Given[I], Extract<Allowed, readonly unknown[]>[number]> }
      : {
          readonly [K in keyof Given]: [ValueIn<Allowed, K>] extends [never]
            ? never
            : Exact<Given[K], ValueIn<Allowed, K>>;
        };

/** Nothing fits this, and the compiler's error shows the reason. */
interface Wrong<Reason extends string> {
  readonly wrong: Reason;
}

type Fitting<Given, Allowed> = Allowed & Exact<Given, Allowed>;

/** Whether a text is known only by a pattern, such as `string`. */
type IsOpen<P extends PropertyKey> = Record<never, never> extends Record<P, true> ? true : false;

/** A path must end in one of these kinds. Where `P` is a union, one wrong member is enough. */
type CheckPath<M, T, P, Kinds> = [WrongPaths<M, T, P, Kinds>] extends [never]
  ? unknown
  : Wrong<`${WrongPaths<M, T, P, Kinds>} is not a path that can stand here`>;

type WrongPaths<M, T, P, Kinds> = P extends string
  ? IsOpen<P> extends true
    ? never
    : [KindAt<M, T, P> & Kinds] extends [never]
      ? P
      : never
  : never;

type CheckOperators<M, Root, Given> = Given extends Scalar | readonly unknown[]
  ? unknown
  : {
      readonly [K in keyof Given]: Given[K] extends { readonly $field: infer P }
        ? { readonly $field: CheckPath<M, Root, P, "field"> }
        : unknown;
    };

/** `Root` is the row at which a `$field` starts, also inside an embedded object. */
type CheckCondition<M, Root, V, Given> = {
  field: CheckOperators<M, Root, Given>;
  object: CheckWhere<M, NonNullable<V>, Given, Root>;
  one: CheckWhere<M, Target<V>, Given>;
  many: { readonly [K in keyof Given]: CheckWhere<M, Target<V>, Given[K]> };
}[KindOf<M, V>];

type CheckDotted<M, T, Root, P, Given> =
  unknown extends CheckPath<M, T, P, "field" | "object" | "one" | "many">
    ? Fitting<Given, ConditionOn<M, ValueAt<M, T, P>>> & CheckCondition<M, Root, ValueAt<M, T, P>, Given>
    : CheckPath<M, T, P, never>;

type CheckEachWhere<M, T, List, Root> = { readonly [I in keyof List]: CheckWhere<M, T, List[I], Root> };

type CheckKey<M, T, Root, K extends PropertyKey, Given> = K extends "$and" | "$or"
  ? CheckEachWhere<M, T, Given, Root>
  : K extends "$not"
    ? CheckWhere<M, T, Given, Root>
    : K extends "$reaches"
      ? { readonly where: CheckWhere<M, T, ValueIn<Given, "where">> }
      : K extends Keys<T>
        ? unknown extends Value<T, K>
          ? unknown
          : CheckCondition<M, Root, Value<T, K>, Given>
        : K extends `${string}.${string}`
          ? IsOpen<K> extends true
            ? unknown
            : CheckDotted<M, T, Root, K, Given>
          : unknown;

type CheckWhere<M, T, Given, Root = T> = Given extends Scalar
  ? Given
  : Where<M, T> extends Given
    ? unknown
    : { readonly [K in keyof Given]: CheckKey<M, T, Root, K, Exclude<Given[K], undefined>> };

/** The rows that a measure's `where` is about: those of the last to-many, or else the group's own. */
type MeasuredRows<M, T, P> =
  KindAt<M, T, P> extends "many" | "many.many"
    ? [KindAt<M, T, P>] extends [never]
      ? T
      : Target<ValueAt<M, T, P>>
    : [Follow<M, T, P>["rows"]] extends [never]
      ? T
      : Follow<M, T, P>["rows"];

/** Outside a group, a measure must cross a to-many. */
type CheckMeasure<M, T, Given, InGroup> = {
  readonly [K in keyof Given]: K extends "count"
    ? [Given[K], InGroup] extends ["*", true]
      ? unknown
      : CheckPath<M, T, Given[K], "many" | "many.many" | "many.one" | (InGroup extends true ? "one" : never)>
    : K extends Aggregate
      ? CheckPath<M, T, Given[K], "many.field" | (InGroup extends true ? "field" : never)> &
          (K extends "sum" | "avg" ? CheckNumeric<ValueAt<M, T, Given[K]>> : unknown)
      : CheckFilter<M, MeasuredRows<M, T, Given[keyof Given & ("count" | Aggregate)]>, Given[K]>;
};

/** A decimal is a string to the client, so a text passes too. */
type CheckNumeric<V> = [V] extends [never]
  ? unknown
  : NonNullable<V> extends boolean | Date | Uint8Array | readonly unknown[]
    ? Wrong<"Only numbers can be added up">
    : unknown;

export type CheckFilter<M, T, Given> = [Where<M, T>] extends [Given]
  ? unknown
  : Fitting<Given, Filter<M, T> | undefined> & CheckWhere<M, T, Given>;

type CheckField<M, T, P> = P extends KeysOf<M, T, "field"> ? unknown : CheckPath<M, T, P, never>;

type CheckOptions<M, T, K, Given, InGroup> = Given extends Measured
  ? CheckMeasure<M, T, Given, InGroup>
  : InGroup extends true
    ? Wrong<"A group takes only measures">
    : Given extends { readonly excerpt: infer P }
      ? { readonly excerpt: CheckField<M, T, P>; readonly length?: number }
      : Given extends { readonly size: infer P }
        ? { readonly size: CheckField<M, T, P> }
        : Given extends { readonly snippet: infer P }
          ? { readonly snippet: CheckPath<M, T, P, "field"> }
          : K extends Keys<T>
            ? Given extends readonly unknown[]
              ? CheckFind<M, Target<Value<T, K>>, Given>
              : CheckSelection<M, Target<Value<T, K>>, Given>
            : unknown;

type CheckEntry<M, T, Entry, InGroup> = Entry extends object
  ? { readonly [K in keyof Entry]: CheckOptions<M, T, K, Entry[K], InGroup> }
  : InGroup extends true
    ? Wrong<"A group takes only measures">
    : unknown;

type CheckFind<M, T, Given, InGroup = false> =
  Find<M, T> extends Given ? unknown : { readonly [I in keyof Given]: CheckEntry<M, T, Given[I], InGroup> };

type CheckGroupKey<M, T, Key> = Key extends string
  ? CheckPath<M, T, Key, "field">
  : { readonly [K in keyof Key]: Key[K] extends string ? CheckPath<M, T, Key[K], "field"> : CheckPeriod<M, T, Key[K]> };

type CheckPeriod<M, T, Given> = {
  readonly [K in keyof Given]: K extends Period ? CheckPath<M, T, Given[K], "field"> : unknown;
};

type CheckGroupBy<M, T, List> = { readonly [I in keyof List]: CheckGroupKey<M, T, List[I]> };

/** A computed string may be a decimal, a bigint or a time, which can be sent in other ways too. */
type Comparable<V> = string extends V ? V | number | bigint | Date : V;

type CheckHaving<Names, Given> = {
  readonly [K in keyof Given]: K extends "$and" | "$or"
    ? readonly unknown[] & CheckEachHaving<Names, Given[K]>
    : K extends "$not"
      ? CheckHaving<Names, Given[K]>
      : IsOpen<K> extends true
        ? unknown
        : K extends keyof Names
          ? Fitting<Given[K], Comparable<Names[K]> | null | Operators<Comparable<Names[K]>>>
          : Wrong<`${K & string} is not a measure or a key of this level`>;
};

type CheckEachHaving<Names, List> = { readonly [I in keyof List]: CheckHaving<Names, List[I]> };

type Unsigned<P> = P extends `-${infer Name}` ? Name : P;

/** The names that an `orderBy` sorts by. */
type SortedBy<T, Key> = Key extends Keys<T> ? Key : Key extends string ? Unsigned<Key> : ValueIn<Key, "by">;

/** Groups sort only by their keys and measures. */
type CheckOrder<M, T, Names, Given, InGroup> =
  string extends Entries<Given>
    ? unknown
    : InGroup extends true
      ? CheckPath<M, T, Exclude<SortedBy<T, Entries<Given>>, keyof Names>, never>
      : CheckPath<M, T, Exclude<SortedBy<T, Entries<Given>>, keyof Names | "$rank">, "field">;

type IsGrouped<Given> = Given extends { readonly groupBy: readonly unknown[] } ? true : false;

export type CheckSelection<M, T, Given> = {
  readonly [K in keyof Given]: K extends "where"
    ? CheckFilter<M, T, Given[K]>
    : K extends "find"
      ? CheckFind<M, T, Given[K], IsGrouped<Given>>
      : K extends "groupBy"
        ? CheckGroupBy<M, T, Given[K]>
        : K extends "having"
          ? CheckHaving<Computed<M, T, Given>, Given[K]>
          : K extends "orderBy"
            ? CheckOrder<M, T, Computed<M, T, Given>, Given[K], IsGrouped<Given>>
            : unknown;
};

/** Finds the `$if` and `$find` of a save, in lists and in related objects too. */
export type CheckSave<M, T, Given> = Given extends Scalar
  ? Given
  : Given extends readonly unknown[]
    ? { readonly [I in keyof Given]: CheckSave<M, T, Given[I]> }
    : Save<M, T> extends Given
      ? unknown
      : {
          readonly [K in keyof Given]: K extends "$if"
            ? CheckWhere<M, T, Given[K]>
            : K extends "$find"
              ? CheckFind<M, T, Given[K]>
              : K extends KeysOf<M, T, "many">
                ? CheckChildren<M, Target<Value<T, K>>, Given[K]>
                : K extends KeysOf<M, T, "one">
                  ? CheckSave<M, Target<Value<T, K>>, Given[K]>
                  : unknown;
        };

type CheckChildren<M, T, Given> = Given extends Scalar
  ? Given
  : { readonly [K in keyof Given]: K extends "$replace" ? CheckChildren<M, T, Given[K]> : CheckSave<M, T, Given[K]> };

type CheckBatchItem<M, Item> = Item extends { readonly save: infer K extends keyof M; readonly body: infer Body }
  ? { readonly body: CheckSave<M, M[K], Body> }
  : Item extends { readonly body: infer Body }
    ? { readonly body: CheckSelection<M, M[ValueIn<Item, "query" | "update" | "delete"> & keyof M], Body> }
    : unknown;

export type CheckBatch<M, Items> = {
  readonly [I in keyof Items]: Exact<Items[I], BatchItem<M>> & CheckBatchItem<M, Items[I]>;
};
