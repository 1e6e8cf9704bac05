// What comes back, inferred from what was asked.

import type { Computed, Measured, MeasureValue } from "./measures";
import type { KeysOf, KindOf, Property, Target, Value, ValueIn, Wire } from "./model";
import type { ValueAt } from "./paths";

type Snippet = { text: string; match?: true }[];

type Grouped = { readonly groupBy: readonly unknown[] };

type Named<M, T, Entry> = Entry extends "*"
  ? KeysOf<M, T, "field" | "object">
  : Entry extends string
    ? Entry
    : keyof Entry;

/** What a `find` says of one name: its options, or `*` if it is only named. */
type OptionsOf<Entries, K> = [Entries extends object ? ValueIn<Entries, K> : never] extends [never]
  ? readonly ["*"]
  : Exclude<Entries extends object ? ValueIn<Entries, K> : never, undefined>;

type Selected<M, V, Options, Shape> = Row<
  M,
  Target<V>,
  Options extends readonly unknown[] ? Options : Property<Options, "find", readonly ["*"]>,
  Shape
>;

/** A row of relation `K`. Under `recurse` it has that relation again, except at the last level and in a cycle. */
type Nested<M, K extends PropertyKey, V, Options, Shape> = Options extends { readonly recurse: true | number }
  ? Selected<M, V, Options, Shape> & { [_ in K]?: Shown<M, K, V, Options, Shape> }
  : Selected<M, V, Options, Shape>;

type Shown<M, K extends PropertyKey, V, Options, Shape> = {
  field: Wire<V>;
  object: Options extends readonly ["*"] ? Wire<V> : Selected<M, V, Options, Shape>;
  one:
    | Nested<M, K, V, Options, Shape>
    | (Options extends { readonly where: unknown } | { readonly recurse: unknown } ? null : Extract<V, null>);
  many: Options extends Grouped
    ? Computed<M, Target<V>, Options>[]
    : Shape extends "list"
      ? Nested<M, K, V, Options, Shape>[]
      : Record<string, Nested<M, K, V, Options, Shape>>;
}[KindOf<M, V>];

/** The object that a `find` selects. */
export type Row<M, T, Found = readonly ["*"], Shape = "map"> = Found extends readonly (infer Entry)[]
  ? {
      [K in Named<M, T, Entry>]: OptionsOf<Entry, K> extends Measured
        ? MeasureValue<M, T, OptionsOf<Entry, K>>
        : OptionsOf<Entry, K> extends { readonly snippet: string }
          ? Snippet | Extract<ValueAt<M, T, OptionsOf<Entry, K>["snippet"]>, null>
          : OptionsOf<Entry, K> extends { readonly excerpt: infer P }
            ? string | Extract<ValueAt<M, T, P>, null>
            : OptionsOf<Entry, K> extends { readonly size: infer P }
              ? number | Extract<ValueAt<M, T, P>, null>
              : K extends keyof T
                ? Shown<M, K, Value<T, K>, OptionsOf<Entry, K>, Shape>
                : never;
    }
  : never;

export type Page<M, T, Asked> = {
  items: (Asked extends Grouped ? Computed<M, T, Asked> : Row<M, T, Property<Asked, "find", readonly ["*"]>, "list">)[];
  next: string | null;
} & (Asked extends { readonly total: true } ? { total: number } : unknown);

export type Answer<M, T, Asked> = Asked extends { readonly shape: "list" } | Grouped
  ? Page<M, T, Asked>
  : Record<string, Row<M, T, Property<Asked, "find", readonly ["*"]>>>;

export type Saved<M, T, Body> = Body extends readonly (infer Each)[]
  ? Saved<M, T, Each>[]
  : Row<M, T, Property<Body, "$find", readonly ["*"]>, Property<Body, "$shape", "map">>;

export type BatchAnswer<M, Item> = Item extends { readonly save: infer K extends keyof M; readonly body: infer Body }
  ? Saved<M, M[K], Body>
  : Item extends { readonly query: infer K extends keyof M }
    ? Answer<M, M[K], Property<Item, "body", object>>
    : Item extends { readonly update: unknown }
      ? { updated: number }
      : Item extends { readonly undo: unknown }
        ? Undone
        : { deleted: number };

/** How many rows an undo wrote. */
export type Undone = { created: number; updated: number; deleted: number };

/** A row before or after a change. */
export type Side<M, T, Asked> = Row<M, T, Property<Asked, "find", readonly ["*"]>, "list">;

export interface Change<Shown> {
  readonly tx: number;
  readonly at: string;
  readonly by: string | null;
  readonly op: "create" | "update" | "delete";
  /** An array, for a composite key. */
  readonly id: unknown;
  readonly before: Shown | null;
  readonly after: Shown | null;
}
