import type { Schema } from "../../model/schema";
import type { ApiError } from "../transport";
import type { Answer, BatchAnswer, Change, Page, Row, Saved, Side, Undone } from "./answers";
import type { CheckBatch, CheckFilter, CheckSave, CheckSelection, Exact } from "./checks";
import type { KeysOf } from "./model";
import type { Assignments, BatchItem, Changes, Filter, Query, Save } from "./requests";

type Id = string | number | bigint;

export interface RequestOptions {
  readonly signal?: AbortSignal;
}

export interface WriteOptions extends RequestOptions {
  /** By default each write gets a random one, unless `retries` is 0. */
  readonly idempotencyKey?: string;
}

type ChangesPage<M, T> = Changes<M, T> & { readonly limit?: number };

type Name<M> = keyof M & string;

type FileField<M, K extends Name<M>> = KeysOf<M, M[K], "field"> | `${KeysOf<M, M[K], "object">}.${string}`;

/** The methods that work inside a transaction too. */
export interface Requests<M> {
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
  /** Saves `set` to every row that matches. */
  update<
    K extends Name<M>,
    const Given extends Filter<M, M[K]> = Filter<M, M[K]>,
    const Values extends Assignments<M, M[K]> = Assignments<M, M[K]>,
  >(
    type: K,
    body: {
      readonly where: Given & NoInfer<CheckFilter<M, M[K], Given>>;
      readonly set: Values & NoInfer<Exact<Values, Assignments<M, M[K]>>>;
    },
    options?: WriteOptions,
  ): Promise<{ updated: number }>;
  delete<K extends Name<M>, const Given extends Filter<M, M[K]> = Filter<M, M[K]>>(
    type: K,
    body: { readonly where: Given & NoInfer<CheckFilter<M, M[K], Given>> },
    options?: WriteOptions,
  ): Promise<{ deleted: number }>;
  batch<const Items extends readonly BatchItem<M>[]>(
    items: Items & NoInfer<CheckBatch<M, Items>>,
    options?: WriteOptions,
  ): Promise<{ -readonly [I in keyof Items]: BatchAnswer<M, Items[I]> }>;
  /** Reverses the write with this number, as a new write. */
  undo(tx: number, options?: WriteOptions): Promise<Undone>;
  /** A binary field's bytes. A composite key is an array. */
  file<K extends Name<M>>(
    type: K,
    id: Id | readonly Id[],
    field: FileField<M, K>,
    options?: RequestOptions,
  ): Promise<Blob>;
}

/** The methods that need no connection to a server. */
export interface Methods<M> extends Requests<M> {
  /** One page of changes. It is empty only if there are no more. */
  changes<K extends Name<M>, const Asked extends ChangesPage<M, M[K]> = object>(
    type: K,
    body?: Asked & NoInfer<Exact<Asked, ChangesPage<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): Promise<{ changes: Change<Side<M, M[K], Asked>>[]; next: string }>;
  schema(options?: RequestOptions): Promise<Schema>;
  /** The number of this client's latest write, if the server has history. */
  readonly lastWrite: number | undefined;
  /** The same, for `undo`: there is none if that write changed nothing, and so was given the number of an earlier one. */
  readonly lastChange: number | undefined;
}

/** A query's answer, kept up to date while it has a listener or is being iterated over. Its functions need no `this`. */
export interface Live<T> extends AsyncIterable<T> {
  /** The same object until the answer changes. There is none before the first answer, or after a refusal. */
  readonly get: () => T | undefined;
  /** Calls the listener after each change, and after a refusal. Gives the function that stops that. */
  readonly subscribe: (listener: (answer: T | undefined) => void) => () => void;
  /** Why the server refused the query, if it did. */
  readonly error: ApiError | undefined;
}

/** Each method is one route. `M` maps the names of types to entity classes, or is the `Model` of `savequery types`. */
export interface Client<M> extends Methods<M> {
  /** Where `file` reads from, for an `<img>` or a link. A browser sends its cookies there, but no token. */
  fileUrl<K extends Name<M>>(type: K, id: Id | readonly Id[], field: FileField<M, K>): string;
  /** A query whose answer follows the database. All of a client's share one connection, which resumes by itself. */
  live<K extends Name<M>, const Asked extends Query<M, M[K]> = object>(
    type: K,
    query?: Asked & NoInfer<Exact<Asked, Query<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): Live<Answer<M, M[K], Asked>>;
  /** Changes as they happen, until the signal aborts or the loop is left. It resumes by itself. */
  follow<K extends Name<M>, const Asked extends Changes<M, M[K]> = object>(
    type: K,
    body?: Asked & NoInfer<Exact<Asked, Changes<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): AsyncGenerator<Change<Side<M, M[K], Asked>> & { readonly cursor: string }>;
  /** A query's rows as a CSV file. */
  queryCsv<K extends Name<M>, const Asked extends Query<M, M[K]> = object>(
    type: K,
    query?: Asked & NoInfer<Exact<Asked, Query<M, M[K]>> & CheckSelection<M, M[K], Asked>>,
    options?: RequestOptions,
  ): Promise<Blob>;
  /** Saves the rows of a CSV file. With `match`, a row that has the same values in those fields is updated. */
  saveCsv<K extends Name<M>>(
    type: K,
    csv: string | Uint8Array | Blob,
    options?: WriteOptions & {
      readonly match?: readonly KeysOf<M, M[K], "field">[];
      /** Columns to leave out. */
      readonly ignore?: readonly string[];
      /** Of bytes that are not Unicode, such as `windows-1252`. */
      readonly encoding?: string;
      /** These two settle what the file leaves ambiguous. */
      readonly decimalMark?: "." | ",";
      readonly dateOrder?: "dmy" | "mdy";
    },
  ): Promise<Row<M, M[K]>[]>;
}
