import { chunks, runs } from "../collections/lists";
import type { Transaction } from "../database/database";
import { unrestricted } from "../language/request";
import { relocate } from "../pipeline/refusal";
import type { Postponed } from "../save/graph/objects";
import { requestOf, type Service } from "../service/service";
import { inLoadingOrder } from "./order";
import type { SeedRecord } from "./readSeed";

export const operator = { user: undefined, rights: unrestricted };

/** One write, which ends with the checks that its saves have left for then. `work` may be run again. */
export async function seeding(
  service: Service,
  work: (transaction: Transaction, checks: Postponed[]) => Promise<void>,
): Promise<void> {
  await service.write(
    async (transaction) => {
      const checks: Postponed[] = [];
      await work(transaction, checks);
      for (const check of checks) await check();
      return "";
    },
    { mode: "bulk" },
  );
  // Otherwise the next server to start would have to make the versions of all these rows.
  await service.history?.head(service.database.primary);
}

/** Saves records through the save pipeline, a thousand at a time but all in one transaction. Rules do not apply. */
export async function seed(
  service: Service,
  records: readonly SeedRecord[],
  progress: (fraction: number) => void,
): Promise<void> {
  const ordered = inLoadingOrder(records);
  const parts = runs(ordered, (a, b) => a.type === b.type).flatMap((run) => chunks(run, 1_000));
  await seeding(service, async (transaction, checks) => {
    let done = 0;
    for (const part of parts) {
      const request = requestOf(
        service,
        operator,
        part[0].type,
        part.map(({ body }) => body),
        transaction,
      );
      const locate = (error: unknown): never =>
        relocate(error, (path) => path.replace(/^\[(\d+)\]/, (_, index) => part[Number(index)].name));
      const postponed: Postponed[] = [];
      await service.save({ ...request, seeding: true, postponed }).catch(locate);
      checks.push(...postponed.map((check) => () => check().catch(locate)));
      progress((done += part.length) / ordered.length);
    }
  });
}
