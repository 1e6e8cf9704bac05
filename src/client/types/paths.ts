// Dotted paths. A cyclic model has no end of them, so we follow the one that was given and never list them all.

import type { Keys, KindOf, Scalar, Target, Value } from "./model";

/** Where a path ends. */
export interface End<V = unknown, Rows = unknown, Absent = unknown> {
  readonly value: V;
  /** The type that the last to-many on the way leads to, or `never` if there is none. */
  readonly rows: Rows;
  /** `null` if something on the way may be missing. */
  readonly absent: Absent;
}

/** Takes the rest of a path into a member whose type is `V`. JSON of no known type holds every path. */
type Into<M, V, Rest, Rows, Absent> = unknown extends V
  ? End<unknown, Rows, null>
  : KindOf<M, V> extends "many"
    ? Follow<M, Target<V>, Rest, Target<V>, Absent>
    : IntoEach<M, NonNullable<V>, Rest, Rows, Absent | Extract<V, null>>;

/** JSON may be declared as a union, so each of its members is tried. Digits are an array's index. */
type IntoEach<M, V, Rest, Rows, Absent> = V extends Scalar
  ? never
  : V extends readonly (infer Item)[]
    ? Follow<M, Record<`${bigint}`, Item>, Rest, Rows, null>
    : Follow<M, V, Rest, Rows, Absent>;

/** `null` if a key is optional, or one of a record's many. */
type Missing<T, K extends keyof T> = Record<never, never> extends Pick<T, K> ? null : never;

/** A record takes any key, but a dot in the path still steps into it. */
type OwnKey<T, P> = string extends Keys<T> ? (P extends `${string}.${string}` ? never : Keys<T>) : Keys<T>;

/** The end of path `P` from `T`, or `never`. `Start` holds the first parts of a name that has dots of its own. */
export type Follow<M, T, P, Rows = never, Absent = never, Start extends string = ""> = P extends string
  ? `${Start}${P}` extends infer K extends OwnKey<T, P>
    ? End<Value<T, K>, Rows, Absent | Missing<T, K>>
    : P extends `${infer Head}.${infer Rest}`
      ? `${Start}${Head}` extends infer K extends Keys<T>
        ? Into<M, Value<T, K>, Rest, Rows, Absent | Missing<T, K>>
        : Follow<M, T, Rest, Rows, Absent, `${Start}${Head extends `${infer Escaped}\\` ? Escaped : Head}.`>
      : never
  : never;

/** The type of what a path ends in. */
export type ValueAt<M, T, P> = Follow<M, T, P>["value"];

/** What a path ends in, and whether it crosses a to-many on the way. It is `never` if there is no such path. */
export type KindAt<M, T, P> = KindOfEnd<M, Follow<M, T, P>>;

type KindOfEnd<M, Found> =
  Found extends End<infer V, infer Rows> ? ([Rows] extends [never] ? KindOf<M, V> : `many.${KindOf<M, V>}`) : never;
