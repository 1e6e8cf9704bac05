import { readFile } from "node:fs/promises";
import { seed as load } from "../seed/seed";
import { missingSamples } from "../articles/samples";
import { groupBy } from "../collections/lists";
import { dayMs } from "../pipeline/limits";
import { readSeed, recordsByType } from "../seed/readSeed";
import { type Choice, withService } from "./config";

/** A seed file is not a request from a stranger, so it may be as large as it is. */
const roomy = { objects: 2 ** 40, rows: 2 ** 40, answerBytes: 2 ** 50, conditions: 2 ** 40, queryMs: dayMs };

export async function seed(file: string | undefined, flags: Choice & { readonly type?: string }): Promise<void> {
  if (file === undefined && flags.type !== undefined) throw new Error("--type needs a file");
  const bytes =
    file === undefined
      ? undefined
      : await readFile(file).catch((error) => Promise.reject(new Error(`Cannot read ${file}: ${error.code}`)));

  await withService(flags, { limits: roomy }, async (service) => {
    const { model } = service;
    const records = bytes
      ? readSeed(model, bytes, flags.type)
      : recordsByType(model, await missingSamples(model.dataSource));
    let reported = Date.now();
    await load(service, records, (fraction) => {
      if (Date.now() - reported < 1_000) return;
      reported = Date.now();
      console.error(`Seeding ${records.length} records: ${Math.floor(fraction * 100)}%`);
    });
    const counts = groupBy(records, ({ type }) => type).map((group) => `${group.length} ${group[0].type.name}`);
    console.log(counts.length > 0 ? `Seeded ${counts.join(", ")}` : "There is nothing new to seed");
  });
}
