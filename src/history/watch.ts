/** Tells followers when there are new writes. One poll serves them all, and it runs only while some are waiting. */
export interface Watch {
  /** Resolves when a write after this one has committed, on any server, or when the signal aborts. */
  after(number: number, signal: AbortSignal): Promise<void>;
  /** This server has just written, so there is no need to wait for the next poll. */
  poke(): void;
}

const pollMs = 100;

export function createWatch(head: () => Promise<number>): Watch {
  const waiting = new Map<() => void, number>();
  let timer: NodeJS.Timeout | undefined;
  let polling = false;

  async function poll(): Promise<void> {
    if (polling || waiting.size === 0) return;
    polling = true;
    clearTimeout(timer);
    // While the database is away, followers just go on waiting.
    const latest = await head().catch(() => -1);
    for (const [wake, number] of waiting) if (latest > number) wake();
    polling = false;
    timer = waiting.size > 0 ? setTimeout(poll, pollMs).unref() : undefined;
  }

  return {
    poke: () => void (waiting.size > 0 && poll()),
    after: (number, signal) =>
      new Promise((resolve) => {
        if (signal.aborted) return resolve();
        const wake = (): void => {
          waiting.delete(wake);
          signal.removeEventListener("abort", wake);
          resolve();
        };
        waiting.set(wake, number);
        signal.addEventListener("abort", wake);
        void poll();
      }),
  };
}
