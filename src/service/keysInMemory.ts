import { LRUCache } from "lru-cache";

/** Results by key, for as long as this server runs and has room. */
export interface KeysInMemory<T> {
  /** Whether a key has a result, or a write that is under way. */
  has(id: string): boolean;
  /** The result of the first write under this key to succeed. A write waits for any other under its key. */
  once(id: string, write: () => Promise<T>): Promise<T>;
}

export function keepInMemory<T extends object>(
  bounds: Pick<LRUCache.OptionsSizeLimit<string, T, unknown>, "ttl" | "maxSize" | "sizeCalculation">,
): KeysInMemory<T> {
  const done = new LRUCache<string, T>(bounds);
  const running = new Map<string, Promise<T>>();
  return {
    has: (id) => running.has(id) || done.has(id),
    async once(id, write) {
      while (running.has(id)) await running.get(id)!.catch(() => undefined);
      const known = done.get(id);
      if (known) return known;
      const writing = write()
        .then((result) => (done.set(id, result), result))
        .finally(() => running.delete(id));
      running.set(id, writing);
      return writing;
    },
  };
}
