import { encode, encodeWithBlobs } from "./encode";
import { follow } from "./follow";
import { createLive } from "./live";
import { type Carrier, idText, methodsOver } from "./methods";
import { type Call, type ClientOptions, send, urlOf, withRetries } from "./transport";
import type { Client, WriteOptions } from "./types/client";

export { ApiError, type ClientOptions } from "./transport";
export type { Change, Row } from "./types/answers";
export type { Client, Live, RequestOptions, WriteOptions } from "./types/client";
export type { Query, Where } from "./types/requests";

const randomKey = (): string =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("-");

const at = (...parts: (string | undefined)[]): string =>
  parts.flatMap((part) => (part === undefined ? [] : encodeURIComponent(part))).join("/");

export function createClient<M>(options: ClientOptions): Client<M> {
  const { retries = 3 } = options;
  const live = createLive(options);
  let lastWrite: number | undefined;
  let lastChange: number | undefined;

  const request = (route: string, call: Call, form: "json" | "blob"): Promise<never> =>
    withRetries(retries, call.signal, async () => {
      const response = await send(options, route, call);
      const number = response.headers.get("Transaction-Id");
      if (number) {
        lastWrite = Math.max(lastWrite ?? 0, Number(number));
        lastChange = response.headers.has("Transaction-Empty") ? undefined : Number(number);
      }
      return response[form]() as never;
    });

  // A lost answer may be that of a write that happened. Under the same key, a second try cannot write again.
  function keyed({ idempotencyKey }: WriteOptions = {}): Call["headers"] {
    const key = idempotencyKey ?? (retries > 0 ? randomKey() : undefined);
    return key ? { "Idempotency-Key": key } : {};
  }

  const carrier: Carrier = {
    async call({ verb, type, json, ...given }) {
      const body = verb === "schema" ? undefined : await json;
      const headers = ["query", "changes", "schema"].includes(verb) ? {} : keyed(given);
      return request(at(verb, type), { body, headers, signal: given.signal }, "json");
    },
    file: (type, id, field, given) => request(at("file", type, id, field), { signal: given?.signal }, "blob"),
  };

  return {
    ...methodsOver<M>(carrier),
    async queryCsv(type, query, given) {
      const body = await encodeWithBlobs(query ?? {}, false);
      return request(at("query", type), { body, headers: { Accept: "text/csv" }, signal: given?.signal }, "blob");
    },
    saveCsv(type, csv, given) {
      const { match, ignore, decimalMark, dateOrder, encoding } = given ?? {};
      const parameters = new URLSearchParams({
        ...(match?.length && { match: match.join(",") }),
        ...(ignore?.length && { ignore: ignore.join(",") }),
        ...(decimalMark && { decimalMark }),
        ...(dateOrder && { dateOrder }),
      });
      const charset = typeof csv === "string" ? "utf-8" : encoding;
      const contentType = charset ? `text/csv; charset=${charset}` : "text/csv";
      const headers = { ...keyed(given), "Content-Type": contentType };
      return request(
        `${at("save", type)}?${parameters}`,
        { body: new Blob([csv as BlobPart]), headers, signal: given?.signal },
        "json",
      );
    },
    fileUrl: (type, id, field) => urlOf(options, at("file", type, idText(id), field)),
    live: (type, query, given) =>
      live(`{"query":${JSON.stringify(type)},"body":${encode(query ?? {})}}`, given?.signal),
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
    get lastChange() {
      return lastChange;
    },
  };
}
