import type { Schema } from "../model/schema";
import { encode } from "./encode";
import { follow } from "./follow";
import { type ClientOptions, send, withRetries } from "./transport";
import type { Answer, BatchAnswer, Change, Page, Saved, Side } from "./types/answers";
import type { CheckBatch, CheckFilter, CheckSave, CheckSelection, Exact } from "./types/checks";
import type { BatchItem, Changes, Filter, Query, Save } from "./types/requests";

export { ApiError, type ClientOptions } from "./transport";
export type { Change, Row } from "./types/answers";
export type { Query, Where } from "./types/requests";

export interface RequestOptions {
  readonly signal?: AbortSignal;
}

export interface WriteOptions extends RequestOptions {
  /** By default each write gets a random one, unless `retries` is 0. */
  readonly idempotencyKey?: string;
}

type ChangesPage<M, T> = Changes<M, T> & { readonly limit?: number };

type Name<M> = keyof M & string;

/** Each method is one route. `M` maps the names of types to entity classes, or is the `Model` of `savequery types`. */
export interface Client<M> {
  /** The result has the type that `find` selects. */
  query<K extends Name<M>, const Asked extends Query<M, M[K]> = object>(
    type: K,
    query?: Asked & NoInfer<Exact<Asked, Query<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): Promise<Answer<M, M[K], Asked>>;
  /** Every page of a query, in the list shape. `limit` is the size of a page, and 100 by default. */
  pages<K extends Name<M>, const Asked extends Query<M, M[K]> = object>(
    type: K,
    query?: Asked & NoInfer<Exact<Asked, Query<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): AsyncGenerator<Page<M, M[K], Asked>>;
  save<K extends Name<M>, const Body extends Save<M, M[K]> | readonly Save<M, M[K]>[]>(
    type: K,
    body: Body & NoInfer<Exact<Body, Save<M, M[K]> | readonly Save<M, M[K]>[]> & CheckSave<M, M[K], Body>>,
    options?: WriteOptions,
  ): Promise<Saved<M, M[K], Body>>;
  delete<K extends Name<M>, const Given extends Filter<M, M[K]> = Filter<M, M[K]>>(
    type: K,
    body: { readonly where: Given & NoInfer<CheckFilter<M, M[K], Given>> },
    options?: WriteOptions,
  ): Promise<{ deleted: number }>;
  batch<const Items extends readonly BatchItem<M>[]>(
    items: Items & NoInfer<CheckBatch<M, Items>>,
    options?: WriteOptions,
  ): Promise<{ -readonly [I in keyof Items]: BatchAnswer<M, Items[I]> }>;
  /** One page of changes. It is empty only if there are no more. */
  changes<K extends Name<M>, const Asked extends ChangesPage<M, M[K]> = object>(
    type: K,
    body?: Asked & NoInfer<Exact<Asked, ChangesPage<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): Promise<{ changes: Change<Side<M, M[K], Asked>>[]; next: string }>;
  /** Changes as they happen, until the signal aborts or the loop is left. It resumes by itself. */
  follow<K extends Name<M>, const Asked extends Changes<M, M[K]> = object>(
    type: K,
    body?: Asked & NoInfer<Exact<Asked, Changes<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): AsyncGenerator<Change<Side<M, M[K], Asked>> & { readonly cursor: string }>;
  schema(options?: RequestOptions): Promise<Schema>;
  /** The number of this client's latest write, if the server has history. */
  readonly lastWrite: number | undefined;
}

const randomKey = (): string =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("-");

export function createClient<M>(options: ClientOptions): Client<M> {
  const { retries = 3 } = options;
  let lastWrite: number | undefined;

  async function call(route: string, body: unknown, { signal, idempotencyKey }: WriteOptions = {}): Promise<never> {
    const request = { body: body === undefined ? body : encode(body, route.startsWith("save/")), signal };
    return withRetries(retries, signal, async () => {
      const response = await send(options, route, {
        ...request,
        headers: idempotencyKey ? { "Idempotency-Key": idempotencyKey } : {},
      });
      const number = response.headers.get("Transaction-Id");
      if (number) lastWrite = Math.max(lastWrite ?? 0, Number(number));
      return response.json() as never;
    });
  }

  // A lost answer may be that of a write that happened. Under the same key, a second try cannot write again.
  const write = (route: string, body: unknown, given: WriteOptions = {}): Promise<never> =>
    call(route, body, { ...given, idempotencyKey: given.idempotencyKey ?? (retries > 0 ? randomKey() : undefined) });

  const at = (verb: string, type: string): string => `${verb}/${encodeURIComponent(type)}`;

  return {
    query: (type, query, given) => call(at("query", type), query ?? {}, given),
    save: (type, body, given) => write(at("save", type), body, given),
    delete: (type, body, given) => write(at("delete", type), body, given),
    batch: (items, given) => write("batch", items, given),
    schema: (given) => call("schema", undefined, given),
    async changes(type, body, given) {
      for (let since = body?.since; ;) {
        const page: { changes: never[]; next: string; more?: true } = await call(
          at("changes", type),
          { ...body, since },
          given,
        );
        if (page.changes.length > 0 || !page.more) return page;
        since = page.next;
      }
    },
    async *pages(type, query, given) {
      let body: object = { ...query, limit: query?.limit ?? 100, shape: "list" };
      for (;;) {
        const page: { next: string | null } = await call(at("query", type), body, given);
        yield page as never;
        if (page.next === null || query?.limit === 0) return;
        body = { ...body, offset: undefined, after: page.next };
      }
    },
    follow(type, body, given) {
      const { since, find, where } = JSON.parse(encode(body ?? {}));
      const parameters = new URLSearchParams({
        ...(since !== undefined && { since }),
        ...(find !== undefined && { find: JSON.stringify(find) }),
        ...(where !== undefined && { where: JSON.stringify(where) }),
      });
      return follow(options, `${at("changes", type)}?${parameters}`, given?.signal);
    },
    get lastWrite() {
      return lastWrite;
    },
  };
}
