import { encode, encodeWithBlobs } from "./encode";
import type { Methods, RequestOptions, WriteOptions } from "./types/client";

export type Verb = "query" | "save" | "update" | "delete" | "undo" | "batch" | "changes" | "schema";

export interface Message extends WriteOptions {
  readonly verb: Verb;
  readonly type?: string;
  /** The body. It is a promise so that a call takes its place in line before its Blobs have been read. */
  readonly json: Promise<string>;
}

/** How calls reach a server: over HTTP, or inside its process. */
export interface Carrier {
  /** Gives the parsed answer. */
  call(message: Message): Promise<unknown>;
  file(type: string, id: string, field: string, options?: RequestOptions): Promise<Blob>;
}

/** A composite key is its JSON array. */
export const idText = (id: unknown): string => (Array.isArray(id) ? encode(id) : String(id));

export function methodsOver<M>(carrier: Carrier): Omit<Methods<M>, "lastWrite" | "lastChange"> {
  function call(verb: Verb, type: string | undefined, body: unknown, options?: WriteOptions): Promise<never> {
    const json = encodeWithBlobs(body ?? null, verb === "save");
    // The carrier may fail, or wait, before it looks at the body.
    json.catch(() => undefined);
    return carrier.call({ ...options, verb, type, json }) as Promise<never>;
  }

  return {
    query: (type, query, given) => call("query", type, query ?? {}, given),
    save: (type, body, given) => call("save", type, body, given),
    update: (type, body, given) => call("update", type, body, given),
    delete: (type, body, given) => call("delete", type, body, given),
    undo: (tx, given) => call("undo", undefined, { tx }, given),
    batch: (items, given) => call("batch", undefined, items, given),
    schema: (given) => call("schema", undefined, undefined, given),
    file: (type, id, field, given) => carrier.file(type, idText(id), field, given),
    async changes(type, body, given) {
      for (let since = body?.since; ;) {
        const page: { changes: never[]; next: string; more?: true } = await call(
          "changes",
          type,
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
        const page: { next: string | null } = await call("query", type, body, given);
        yield page as never;
        if (page.next === null || query?.limit === 0) return;
        body = { ...body, offset: undefined, after: page.next };
      }
    },
  };
}
