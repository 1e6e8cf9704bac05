import { setImmediate as nextTurn } from "node:timers/promises";

// One request may hold 100,000 rows. Work on them stops every few milliseconds, so that other requests are served.

const sliceMs = 4;

/** To be called for each item of a loop. Now and then it gives a promise, which the loop must await. */
export type Pace = () => Promise<void> | undefined;

/** The clock is read once in `stride` items, so a loop that has fewer never stops. */
export function createPace(stride = 64): Pace {
  let [items, due] = [0, 0];
  return () => {
    if (++items % stride > 0 || performance.now() < due) return undefined;
    return nextTurn().then(() => void (due = performance.now() + sliceMs));
  };
}

/** For between passes over a list, each of which is too quick to be worth slicing. */
export const pauseIfLong = ({ length }: readonly unknown[]): Promise<void> | undefined =>
  length > 10_000 ? nextTurn() : undefined;

/** Like `map`. Loops that follow one another may share a `pace`. */
export async function inSlices<In, Out>(
  items: readonly In[],
  each: (item: In, index: number) => Out,
  pace = createPace(),
): Promise<Out[]> {
  const results: Out[] = [];
  for (const item of items) {
    results.push(each(item, results.length));
    const pause = pace();
    if (pause) await pause;
  }
  return results;
}
