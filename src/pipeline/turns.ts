/** Runs work when its turn comes. */
export type InTurn = <T>(work: () => Promise<T>, weight?: number) => Promise<T>;

/**
 * Starts work in the order in which it came, while its weights together fit the capacity. What is heavier runs alone.
 * Work that has run for `lapseMs` no longer counts, so that what is stuck cannot hold up the rest.
 */
export function createTurns(capacity: number, lapseMs: number): InTurn {
  const waiting: { readonly weight: number; start(): void }[] = [];
  let used = 0;
  const fits = (weight: number): boolean => used === 0 || used + weight <= capacity;

  function startNext(): void {
    while (waiting.length > 0 && fits(waiting[0].weight)) {
      const { weight, start } = waiting.shift()!;
      used += weight;
      // Other requests are served between one turn and the next.
      setImmediate(start);
    }
  }

  return async (work, weight = 1) => {
    if (waiting.length === 0 && fits(weight)) used += weight;
    else await new Promise<void>((start) => waiting.push({ weight, start }));
    let held = weight;
    const leave = (): void => {
      used -= held;
      held = 0;
      startNext();
    };
    const lapse = setTimeout(leave, lapseMs).unref();
    try {
      return await work();
    } finally {
      clearTimeout(lapse);
      leave();
    }
  };
}
