import { eventsOf } from "./events";
import { askedWaitMs, backOff, type ClientOptions, isTransient, send } from "./transport";

/** The changes of a stream, each with its cursor. When the connection is lost it resumes from the last one. */
export async function* follow<T>(
  options: ClientOptions,
  route: string,
  signal?: AbortSignal,
): AsyncGenerator<T & { readonly cursor: string }> {
  let cursor: string | undefined;
  for (let failures = 0; !signal?.aborted; failures++) {
    let askedMs = 0;
    try {
      for await (const { id, data, retry } of eventsOf(
        await send(options, route, { headers: cursor ? { "Last-Event-ID": cursor } : {}, signal }),
      )) {
        // A server that cannot serve the stream just now sends only `retry`.
        if (retry) askedMs = Number(retry) || 0;
        else failures = 0;
        cursor = id ?? cursor;
        if (data) yield { ...JSON.parse(data), cursor };
      }
    } catch (error) {
      if (!isTransient(error)) throw error;
      askedMs = askedWaitMs(error);
    }
    if (!signal?.aborted) await backOff(failures, askedMs, signal);
  }
}
