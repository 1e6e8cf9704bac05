// The find/where language as types. `M` is the model, a map of names to entity classes or printed interfaces.

type Scalar = string | number | boolean | bigint | Date | Uint8Array | null | undefined;

/** The properties of an entity that hold data. */
type Keys<T> = {
  [K in keyof T]-?: NonNullable<T[K]> extends (...parameters: never[]) => unknown
    ? unknown extends T[K]
      ? K
      : never
    : K;
}[keyof T] &
  string;

/** A property's type, without a lazy relation's promise or an optional one's `undefined`. */
type Value<T, K extends keyof T> = Exclude<Awaited<T[K]>, undefined>;

type Target<V> = NonNullable<V> extends readonly (infer Item)[] ? Item : NonNullable<V>;

type KindOf<M, V> = unknown extends V
  ? "field"
  : [Target<V>] extends [M[keyof M]]
    ? NonNullable<V> extends readonly unknown[]
      ? "many"
      : "one"
    : [NonNullable<V>] extends [Scalar | readonly unknown[]]
      ? "field"
      : "object";

type KeysOf<M, T, Kind> = { [K in Keys<T>]: KindOf<M, Value<T, K>> extends Kind ? K : never }[Keys<T>];

/** A value as JSON brings it. */
export type Wire<V> = unknown extends V
  ? V
  : V extends Date | bigint | Uint8Array
    ? string
    : V extends readonly (infer Item)[]
      ? Wire<Item>[]
      : V extends object
        ? { [K in Keys<V>]: Wire<Value<V, K>> }
        : V;

/** A value as it can be sent. */
type Sent<V> = unknown extends V
  ? V
  : V extends Date | bigint | Uint8Array
    ? V | string
    : V extends readonly (infer Item)[]
      ? readonly Sent<Item>[]
      : V extends object
        ? { readonly [K in Keys<V>]?: Sent<Value<V, K>> }
        : V;

type Operators<V> = { readonly [K in "eq" | "ne"]?: Sent<V> | null } & {
  readonly [K in "gt" | "gte" | "lt" | "lte"]?: Sent<NonNullable<V>>;
} & {
  readonly [K in "in" | "notIn"]?: readonly (Sent<V> | null)[];
} & { readonly [K in "contains" | "startsWith" | "endsWith"]?: [Extract<V, string>] extends [never] ? never : string };

type ConditionOn<M, V> = {
  field: Sent<V> | null | Operators<V>;
  object: Where<M, NonNullable<V>> | null | Pick<Operators<V>, "eq" | "ne">;
  one: Where<M, Target<V>> | null;
  many: { readonly [K in "some" | "none" | "every"]?: Where<M, Target<V>> };
}[KindOf<M, V>];

export type Where<M, T> = { readonly [K in Keys<T>]?: ConditionOn<M, Value<T, K>> } & {
  readonly $and?: readonly Where<M, T>[];
  readonly $or?: readonly Where<M, T>[];
  readonly $not?: Where<M, T>;
};

/** Paths are checked for their first two steps. */
type SortPath<M, T, Deeper = true> =
  | KeysOf<M, T, "field">
  | {
      [
        K in KeysOf<M, T, "one" | "object">
      ]: `${K}.${Deeper extends true ? SortPath<M, Target<Value<T, K>>, false> : string}`;
    }[KeysOf<M, T, "one" | "object">];

type SortKey<M, T> = SortPath<M, T> | `-${SortPath<M, T>}`;

type Count<M, T> = {
  [K in KeysOf<M, T, "many">]: { readonly count: K; readonly where?: Where<M, Target<Value<T, K>>> };
}[KeysOf<M, T, "many">];

type Nesting<M, T> = {
  readonly [K in KeysOf<M, T, "one" | "many" | "object">]?:
    Find<M, Target<Value<T, K>>> | Selection<M, Target<Value<T, K>>>;
};

// For a type with no relations Nesting is `{}`, which any string would fit without `object`.
export type Find<M, T> = readonly (
  "*" | Keys<T> | (Nesting<M, T> & object) | { readonly [name: string]: Count<M, T> }
)[];

export interface Selection<M, T> {
  readonly find?: Find<M, T>;
  readonly where?: Where<M, T>;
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

type Members<M, T> = {
  readonly [K in Keys<T>]?: {
    field: Sent<Value<T, K>> | (K extends "id" ? null : never);
    object: Sent<Value<T, K>> | null;
    one: Child<M, Target<Value<T, K>>> | null;
    many: readonly Child<M, Target<Value<T, K>>>[] | { readonly $replace: readonly Child<M, Target<Value<T, K>>>[] };
  }[KindOf<M, Value<T, K>>];
} & { readonly $match?: readonly Keys<T>[]; readonly $if?: Where<M, T> };

export type Save<M, T> = Members<M, T> & { readonly $find?: Find<M, T>; readonly $shape?: "map" | "list" };

type ValueIn<Allowed, K> = Allowed extends Scalar | readonly unknown[]
  ? never
  : K extends keyof Allowed
    ? Allowed[K]
    : never;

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

type Property<Of, K extends string, Otherwise> = Of extends { readonly [_ in K]: infer V } ? V : Otherwise;

type Named<M, T, Entry> = Entry extends "*"
  ? KeysOf<M, T, "field" | "object">
  : Entry extends string
    ? Entry
    : keyof Entry;

/** What a `find` says of one name: its options, or `*` if it is only named. */
type OptionsOf<Entries, K> = [Entries extends object ? ValueIn<Entries, K> : never] extends [never]
  ? readonly ["*"]
  : Exclude<Entries extends object ? ValueIn<Entries, K> : never, undefined>;

type Nested<M, V, Options, Shape> = Row<
  M,
  Target<V>,
  Options extends readonly unknown[] ? Options : Property<Options, "find", readonly ["*"]>,
  Shape
>;

type Shown<M, V, Options, Shape> = {
  field: Wire<V>;
  object: Options extends readonly ["*"] ? Wire<V> : Nested<M, V, Options, Shape>;
  one: Nested<M, V, Options, Shape> | (Options extends { readonly where: unknown } ? null : Extract<V, null>);
  many: Shape extends "list" ? Nested<M, V, Options, Shape>[] : Record<string, Nested<M, V, Options, Shape>>;
}[KindOf<M, V>];

/** The object that a `find` selects. */
export type Row<M, T, Found = readonly ["*"], Shape = "map"> = Found extends readonly (infer Entry)[]
  ? {
      [K in Named<M, T, Entry>]: OptionsOf<Entry, K> extends { readonly count: string }
        ? number
        : K extends keyof T
          ? Shown<M, Value<T, K>, OptionsOf<Entry, K>, Shape>
          : never;
    }
  : never;

export type Page<M, T, Asked> = {
  items: Row<M, T, Property<Asked, "find", readonly ["*"]>, "list">[];
  next: string | null;
} & (Asked extends { readonly total: true } ? { total: number } : unknown);

export type Answer<M, T, Asked> = Asked extends { readonly shape: "list" }
  ? Page<M, T, Asked>
  : Record<string, Row<M, T, Property<Asked, "find", readonly ["*"]>>>;

export type Saved<M, T, Body> = Body extends readonly (infer Each)[]
  ? Saved<M, T, Each>[]
  : Row<M, T, Property<Body, "$find", readonly ["*"]>, Property<Body, "$shape", "map">>;

export type BatchItem<M> = {
  [K in keyof M]:
    | { readonly save: K; readonly body: Save<M, M[K]> | readonly Save<M, M[K]>[] }
    | { readonly delete: K; readonly body: { readonly where: Where<M, M[K]> } }
    | { readonly query: K; readonly body?: Query<M, M[K]> };
}[keyof M];

export type BatchAnswer<M, Item> = Item extends { readonly save: infer K extends keyof M; readonly body: infer Body }
  ? Saved<M, M[K], Body>
  : Item extends { readonly query: infer K extends keyof M }
    ? Answer<M, M[K], Property<Item, "body", object>>
    : { deleted: number };

export interface Changes<M, T> extends Pick<Selection<M, T>, "find" | "where"> {
  readonly since?: Point;
}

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
