/** The server sends a heartbeat every ten seconds. A connection that is silent for this long is dead. */
const silenceMs = 60_000;

/** The server-sent events of a response. */
export async function* eventsOf(response: Response): AsyncGenerator<{ id?: string; data?: string; retry?: string }> {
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
