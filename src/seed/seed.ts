import type { Transaction } from "../database/database";
import { Retry } from "../database/violation";
import { unrestricted } from "../language/request";
import type { Type } from "../model/model";
import { relocate } from "../pipeline/refusal";
import type { Postponed, SaveRequest } from "../save/graph/objects";
import { requestOf, type Service } from "../service/service";
import { inLoadingOrder } from "./order";
import { inParts, type Records } from "./parts";
import type { SeedRecord } from "./readSeed";

export const operator = { user: undefined, rights: unrestricted };

/**
 * One write, which ends with the checks that its saves have left for then. `work` may be run again: the first try
 * inserts rows together, and if the database refuses some, a second finds which one is at fault.
 */
export async function seeding(
  service: Service,
  work: (requestFor: (type: Type) => SaveRequest, checks: Postponed[]) => Promise<void>,
): Promise<void> {
  const unwatched = !service.options.steps?.save?.length;
  let tries = 0;
  let owesTry = false;

  async function run(transaction: Transaction): Promise<string> {
    const together = ++tries === 1;
    const flags = { seeding: true, unanswered: true, unwatched, together };
    const checks: Postponed[] = [];
    owesTry = false;
    await work((type) => ({ ...requestOf(service, operator, type, [], transaction), ...flags }), checks).catch(
      (error) => {
        owesTry = together && error instanceof Retry;
        throw error;
      },
    );
    for (const check of checks) await check();
    return "";
  }

  const write = (): Promise<unknown> => service.write(run, { mode: "bulk" });
  // PostgreSQL's writer tries again by itself, and SQLite's does not.
  await write().catch((error) => (owesTry ? write() : Promise.reject(error)));
  // Otherwise the next server to start would have to make the versions of all these rows.
  await service.history?.head(service.database.primary);
}

/** Saves records, a part at a time, through the save pipeline and in one transaction. Rules do not apply. */
export function seedParts(service: Service, records: () => Records, progress: (done: number) => void): Promise<void> {
  return seeding(service, async (requestFor, checks) => {
    let done = 0;
    for await (const part of inParts(records())) {
      const locate = (error: unknown): never =>
        relocate(error, (path) => path.replace(/^\[(\d+)\]/, (_, index) => part[Number(index)].name));
      const postponed: Postponed[] = [];
      await service.save({ ...requestFor(part[0].type), body: part.map(({ body }) => body), postponed }).catch(locate);
      checks.push(...postponed.map((check) => () => check().catch(locate)));
      progress((done += part.length));
    }
  });
}

/** Saves records that are all in memory. */
export function seed(
  service: Service,
  records: readonly SeedRecord[],
  progress: (fraction: number) => void,
): Promise<void> {
  const ordered = inLoadingOrder(records);
  return seedParts(
    service,
    () => ordered,
    (done) => progress(done / ordered.length),
  );
}
