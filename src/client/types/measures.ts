// The values that a query computes, under names of the caller's choice: measures and the keys of groups.

import type { Entries, ValueIn, Wire } from "./model";
import type { Follow, ValueAt } from "./paths";
import type { Aggregate, Period } from "./requests";

/** The options in a `find` that make a measure. */
export type Measured = { [K in "count" | Aggregate]: { readonly [_ in K]: string } }["count" | Aggregate];

/** A sum is spelled as its field is. Inside JSON it is a number. */
type Sum<V> = unknown extends V ? number : NonNullable<V> extends string | bigint ? string : number;

export type MeasureValue<M, T, Options> = Options extends { readonly sum: infer P }
  ? Sum<ValueAt<M, T, P>>
  : Options extends { readonly min: infer P } | { readonly max: infer P }
    ? Wire<ValueAt<M, T, P>> | null
    : Options extends { readonly avg: string }
      ? number | null
      : number;

type MeasureName<Entry> = Entry extends object
  ? { [K in keyof Entry]-?: [Extract<Entry[K], Measured>] extends [never] ? never : K }[keyof Entry]
  : never;

type KeyName<Entry> = Entry extends string ? Entry : keyof Entry;

type Keyed<M, T, P> = Wire<ValueAt<M, T, P>> | Follow<M, T, P>["absent"];

/** A period's key is a date or a timestamp, and null where the time is. */
type KeyValue<M, T, Key> = Key extends string
  ? Keyed<M, T, Key>
  : string | (null extends Keyed<M, T, Key[keyof Key & Period]> ? null : never);

type Find<Asked> = Entries<ValueIn<Asked, "find">>;
type GroupBy<Asked> = Entries<Exclude<ValueIn<Asked, "groupBy">, undefined>>;

/** The keys and measures of one level, by name. It is a group's item, and what `having` and `orderBy` can name. */
export type Computed<M, T, Asked> = {
  [K in KeyName<GroupBy<Asked>> | MeasureName<Find<Asked>>]: K extends MeasureName<Find<Asked>>
    ? MeasureValue<M, T, ValueIn<Find<Asked>, K>>
    : KeyValue<M, T, K extends GroupBy<Asked> ? K : ValueIn<GroupBy<Asked>, K>>;
};
