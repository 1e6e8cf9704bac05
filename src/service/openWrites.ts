// Which write the running code is inside. A second write from there would wait for the first, which waits for it.

import { AsyncLocalStorage } from "node:async_hooks";
import type { Transaction } from "../database/database";
import type { Postponed } from "../save/graph/objects";
import type { Service } from "./service";

export type Work<T> = (service: Service, transaction: Transaction, postponed?: Postponed[]) => Promise<T>;

export interface OpenWrite {
  open: boolean;
  /** Runs a call as a part of this write. */
  join<T>(work: Work<T>, writes: boolean): Promise<T>;
}

export type OpenWrites = AsyncLocalStorage<OpenWrite>;

const fromStep =
  "A step or listener cannot write through the API, which would wait for the write that it is part of. " +
  "Use its transaction's manager";

/** The same service, but the steps and listeners of its writes can be told from other code. They may only read. */
export const trackWrites = (service: Service, current: OpenWrites): Service => ({
  ...service,
  reload: async () => trackWrites(await service.reload(), current),
  write: (work, options) =>
    service.write(async (transaction) => {
      const write: OpenWrite = {
        open: true,
        join: (call, writes) => (writes ? Promise.reject(new Error(fromStep)) : call(service, transaction)),
      };
      const within = transaction.within.bind(transaction);
      transaction.within = (userCode) => within(() => current.run(write, userCode));
      try {
        return await work(transaction);
      } finally {
        write.open = false;
      }
    }, options),
});
