import { memoize } from "../collections/lists";
import { type Limits, overLimit } from "./limits";
import { Refusal } from "./refusal";

/** Anything up to this size is not counted, and so is served however full the budget is. */
export const smallBytes = 65_536;

/** What one request, stream or statement holds of the budget. */
export interface Share {
  bytes: number;
}

/**
 * The bytes in flight. A share may have any size while the others leave some room, so a request that is alone always
 * fits, and the total passes the limit by at most one share.
 */
export interface Budget {
  hasRoom(share: Share): boolean;
  /** Sets the size of a share, room or not. Zero gives it back. */
  hold(share: Share, bytes: number): void;
  /** The same, but refuses if the share would grow and there is no room. */
  take(share: Share, bytes: number): void;
  /** Resolves when there is room, or when the signal aborts. */
  room(signal: AbortSignal): Promise<void>;
}

export class NoRoom extends Refusal {}

/** An API has one object of limits, and so one budget, which all its layers share. */
export const budgetOf = memoize((limits: Limits): Budget => {
  const waiting = new Set<() => void>();
  let used = 0;
  const hasRoom = (share: Share): boolean => used - share.bytes < limits.inFlightBytes;

  function hold(share: Share, bytes: number): void {
    const counted = bytes > smallBytes ? bytes : 0;
    if (counted === share.bytes) return;
    used += counted - share.bytes;
    share.bytes = counted;
    if (used < limits.inFlightBytes) for (const wake of waiting) wake();
  }

  return {
    hasRoom,
    hold,
    take(share, bytes) {
      if (bytes > Math.max(smallBytes, share.bytes) && !hasRoom(share))
        throw new NoRoom(overLimit(limits, "inFlightBytes"));
      hold(share, bytes);
    },
    room: (signal) =>
      new Promise((resolve) => {
        if (signal.aborted || used < limits.inFlightBytes) return resolve();
        const wake = (): void => {
          waiting.delete(wake);
          signal.removeEventListener("abort", wake);
          resolve();
        };
        waiting.add(wake);
        signal.addEventListener("abort", wake);
      }),
  };
});
