// The client as the server's own code has it.

import type { Methods, Requests } from "./client";

interface Transacting<Inside> {
  /** All of the function's calls or none of them. It may be run again, so keep outside effects out of it. */
  transaction<T>(work: (transaction: Inside) => Promise<T> | T): Promise<T>;
}

export interface TypedLocalClient<M> extends Methods<M>, Transacting<Requests<M>> {}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- without a model, bodies and answers are plain JSON
type Json = any;

type Untyped<Of> = {
  [K in keyof Of]: Of[K] extends (...parameters: never[]) => infer Result
    ? (...parameters: Json[]) => Result extends Promise<unknown> ? Promise<Json> : AsyncGenerator<Json>
    : Of[K];
};

export type LocalClient<M> = unknown extends M
  ? Untyped<Methods<M>> & Transacting<Untyped<Requests<M>>>
  : TypedLocalClient<M>;
