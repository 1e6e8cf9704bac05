let turn: Promise<void> | undefined;

/**
 * Resolves once the requests that have already arrived have been read. Work that waits for it runs in one stretch,
 * and so do the answers after it, which is much kinder to the processor's caches than taking each request whole.
 */
export const nextTurn = (): Promise<void> =>
  (turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined;
      resolve();
    });
  }));
