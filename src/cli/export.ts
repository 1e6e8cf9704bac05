import { exportPages, type Format, wholeRow } from "../csv/export";
import { expectObject } from "../json/expect";
import { parseJson } from "../json/parse";
import { operator } from "../seed/seed";
import { settlePoints } from "../service/batch";
import { findType, requestOf } from "../service/service";
import { bulkLimits, keepHeapSmall } from "./bulk";
import { type Choice, withService } from "./config";
import { print } from "./output";

export async function exportRows(
  name: string,
  flags: Choice & { readonly query?: string; readonly format: Format },
): Promise<void> {
  const query = expectObject(parseJson(flags.query ?? "{}", Infinity), "--query");
  keepHeapSmall();
  // A reader that has seen enough, as head does, is no failure.
  process.stdout.on("error", () => undefined);
  // Read-only, so that on SQLite its transaction does not keep writers waiting.
  await withService(flags, { limits: bulkLimits, readOnly: true }, async (service) => {
    const type = findType(service.model, name);
    const body = query.groupBy === undefined ? { find: wholeRow(type), ...query } : query;
    await settlePoints(service, [{ verb: "query", type, body }]);
    let started = false;
    await service.database.write(async (transaction) => {
      if (started) throw new Error("The export was interrupted, and what it has printed is incomplete");
      for await (const text of exportPages(
        service,
        requestOf(service, operator, type, body, transaction),
        flags.format,
      )) {
        started = true;
        await print(text);
      }
    }, "snapshot");
  }).catch((error) => (error?.code === "EPIPE" ? undefined : Promise.reject(error)));
}
