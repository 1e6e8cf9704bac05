// How the client reads a model. `M` maps names to entity classes or printed interfaces, and `T` is one of those.

export type Scalar = string | number | boolean | bigint | Date | Uint8Array | Blob | null | undefined;

/** The optional keys by which `savequery types` marks a string, and what else may be sent in its place. */
interface Marks {
  $time: Date;
  $number: number | bigint;
  $bytes: Uint8Array | Blob;
}

type Marked<V> = keyof V & keyof Marks;

/** The properties of an entity that hold data. */
export type Keys<T> = {
  [K in keyof T]-?: NonNullable<T[K]> extends (...parameters: never[]) => unknown
    ? unknown extends T[K]
      ? K
      : never
    : K;
}[keyof T] &
  string;

/** A property's type, without a lazy relation's promise or an optional one's `undefined`. */
export type Value<T, K extends keyof T> = Exclude<Awaited<T[K]>, undefined>;

export type Target<V> = NonNullable<V> extends readonly (infer Item)[] ? Item : NonNullable<V>;

export type KindOf<M, V> = unknown extends V
  ? "field"
  : [Target<V>] extends [M[keyof M]]
    ? NonNullable<V> extends readonly unknown[]
      ? "many"
      : "one"
    : [NonNullable<V>] extends [Scalar | readonly unknown[]]
      ? "field"
      : "object";

export type KeysOf<M, T, Kind> = { [K in Keys<T>]: KindOf<M, Value<T, K>> extends Kind ? K : never }[Keys<T>];

/** A value as JSON brings it. */
export type Wire<V> = unknown extends V
  ? V
  : V extends Date | bigint | Uint8Array
    ? string
    : V extends string
      ? [Marked<V>] extends [never]
        ? V
        : string
      : V extends readonly (infer Item)[]
        ? Wire<Item>[]
        : V extends object
          ? { [K in Keys<V>]: Wire<Value<V, K>> }
          : V;

/** A value as it can be sent. */
export type Sent<V> = unknown extends V
  ? V
  : V extends Date
    ? Date | string
    : V extends bigint
      ? bigint | number | string
      : V extends Uint8Array
        ? Uint8Array | Blob | string
        : V extends string
          ? [Marked<V>] extends [never]
            ? V
            : string | Marks[Marked<V>]
          : V extends readonly (infer Item)[]
            ? readonly Sent<Item>[]
            : V extends object
              ? { readonly [K in Keys<V>]?: Sent<Value<V, K>> }
              : V;

/** The relations that lead from a type to itself. */
export type SelfRelation<M, T> = {
  [K in KeysOf<M, T, "one" | "many">]: [Target<Value<T, K>>] extends [T] ? K : never;
}[KeysOf<M, T, "one" | "many">];

export type Property<Of, K extends string, Otherwise> = Of extends { readonly [_ in K]: infer V } ? V : Otherwise;

/** The entries of a list, or the one that stands alone. */
export type Entries<List> = List extends readonly (infer Entry)[] ? Entry : List;

/** What the objects among `Of` have under a key. */
export type ValueIn<Of, K> = Of extends Scalar | readonly unknown[] ? never : K extends keyof Of ? Of[K] : never;
