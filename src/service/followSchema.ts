import { setTimeout as sleep } from "node:timers/promises";
import { inBatches } from "../collections/batches";
import { readFingerprint } from "../database/fingerprint";
import { unavailable } from "../database/violation";
import { type Code, isRefusal } from "../pipeline/refusal";
import type { Logger } from "./options";
import type { Service } from "./service";

/** The service for the schema as it is now. Another program may change that at any time. */
export interface CurrentService {
  /** Runs a request. If it fails because the schema has changed, it has written nothing, and is run once more. */
  run<T>(request: (service: Service) => Promise<T> | T): Promise<T>;
  isCurrent(service: Service): Promise<boolean>;
  /** Looks at the schema now, and refuses if it does not fit the entities, rules or steps. */
  checkFit(): Promise<void>;
  close(): Promise<void>;
}

/** How long the schema is trusted after a look at it, and how long requests wait for a routine look. */
const trustMs = 1_000;
const patienceMs = 250;

const modelFaults: readonly Code[] = ["unknown_type", "unknown_field", "invalid", "method_not_allowed"];

/** Whether a request could have failed like this only because the model is out of date. */
const mayBeOutdated = (error: unknown): boolean =>
  !isRefusal(error) || error.faults.some(({ code }) => modelFaults.includes(code));

export function followSchema(first: Service, logger: Logger): CurrentService {
  const { dataSource } = first.model;
  // Entities fix the model, so it stays safe for the tables that still fit it. Any other may now guard the wrong things.
  const fixedModel = dataSource.entityMetadatas.length > 0;
  let service = first;
  let misfit: { readonly fingerprint: string; readonly message: string; readonly at: number } | undefined;
  let trustedUntil = performance.now() + trustMs;
  let routine: Promise<void> | undefined;
  let closed = false;

  async function reload(fingerprint: string): Promise<void> {
    try {
      const known = service.model.notes;
      service = await service.reload();
      misfit = undefined;
      logger.info({}, "The schema has changed, and was read again");
      for (const note of service.model.notes) if (!known.includes(note)) logger.warn({}, note);
    } catch (error) {
      // A database that is locked or away says nothing about the fit.
      if (isRefusal(error) && error.status === 503) return;
      const message = `The database's schema has changed. ${(error as Error).message}`;
      if (message !== misfit?.message) logger.error({}, message);
      misfit = { fingerprint, message, at: performance.now() };
    }
  }

  const look = inBatches<void, void>(async () => {
    if (closed) return [];
    // If the database cannot be read, the request will find that out for itself.
    const found = await readFingerprint(dataSource, first.database.primary).catch(() => undefined);
    const settled = misfit
      ? found === misfit.fingerprint && performance.now() < misfit.at + trustMs
      : found === service.fingerprint;
    if (found !== undefined && !settled) await reload(found);
    trustedUntil = performance.now() + trustMs;
    return [];
  });

  /** There is no timer: the first request to find that a look is due starts one. */
  function lookIfDue(): Promise<void> | undefined {
    if (misfit && !fixedModel) return look();
    if (performance.now() < trustedUntil) return undefined;
    return (routine ??= Promise.race([
      look().finally(() => (routine = undefined)),
      sleep(patienceMs, undefined, { ref: false }),
    ]));
  }

  function usable(): Service {
    if (misfit && !fixedModel) throw unavailable(misfit.message);
    return service;
  }

  return {
    async run(request) {
      const looking = lookIfDue();
      if (looking) await looking;
      const taken = usable();
      try {
        return await request(taken);
      } catch (error) {
        if (!mayBeOutdated(error)) throw error;
        await look();
        if (usable() !== taken) return request(service);
        throw misfit && !isRefusal(error) ? unavailable(misfit.message, error) : error;
      }
    },
    async isCurrent(taken) {
      await lookIfDue();
      return usable() === taken;
    },
    async checkFit() {
      await look();
      if (misfit) throw unavailable(misfit.message);
    },
    async close() {
      closed = true;
      await look();
      await first.close();
    },
  };
}
