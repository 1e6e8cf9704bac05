import { askedWaitMs, backOff, type ClientOptions, mayPass, send } from "./transport";

/** The server sends a heartbeat every ten seconds. A connection that is silent for this long is dead. */
const silenceMs = 60_000;

async function* eventsOf(response: Response): AsyncGenerator<{ id?: string; data?: string; retry?: string }> {
  const reader = response.body!.getReader();
  const decoder = new TextDecoder();
  const cancel = (): Promise<void> => reader.cancel().catch(() => undefined);
  try {
    for (let unread = ""; ;) {
      const silence = setTimeout(cancel, silenceMs);
      const { done, value } = await reader.read().finally(() => clearTimeout(silence));
      if (done) return;
      const events = (unread + decoder.decode(value, { stream: true })).split("\n\n");
      unread = events.pop()!;
      for (const lines of events.map((event) => event.split("\n"))) {
        const field = (name: string): string | undefined =>
          lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
        yield { id: field("id"), data: field("data"), retry: field("retry") };
      }
    }
  } finally {
    await cancel();
  }
}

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
      if (!mayPass(error)) throw error;
      askedMs = askedWaitMs(error);
    }
    if (!signal?.aborted) await backOff(failures, askedMs, signal);
  }
}
