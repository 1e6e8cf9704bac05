import { createReadStream } from "node:fs";
import { access, constants, readFile, stat } from "node:fs/promises";
import { missingSamples } from "../articles/samples";
import { groupBy } from "../collections/lists";
import { openSheet, type SheetOptions } from "../csv/sheet";
import { readSeed, recordsByType } from "../seed/readSeed";
import { seed as seedRecords } from "../seed/seed";
import { openLines, seedLines } from "../seed/seedLines";
import { seedSheet } from "../seed/seedSheet";
import { findType, type Service } from "../service/service";
import { bulkLimits, keepHeapSmall } from "./bulk";
import { type Choice, withService } from "./config";

interface Flags extends Choice, SheetOptions {
  readonly type?: string;
  readonly format?: "csv" | "json";
}

const unreadable =
  (file: string) =>
  (error: NodeJS.ErrnoException): never => {
    throw new Error(`Cannot read ${file}: ${error.code}`);
  };

function reporter(count: number): (fraction: number) => void {
  let reported = Date.now();
  return (fraction) => {
    if (Date.now() - reported < 1_000) return;
    reported = Date.now();
    console.error(`Seeding ${count} records: ${Math.floor(fraction * 100)}%`);
  };
}

async function seedCsv(file: string, flags: Flags): Promise<void> {
  const { type: name } = flags;
  if (name === undefined) throw new Error("Name the type of the rows with --type");
  if (!(await stat(file).catch(unreadable(file))).isFile())
    throw new Error(`${file} must be a file, because CSV is read more than once`);
  keepHeapSmall();
  await withService(flags, { limits: bulkLimits }, async (service) => {
    const type = findType(service.model, name);
    const sheet = await openSheet(type, () => createReadStream(file, { highWaterMark: 16_384 }), flags);
    await seedSheet(service, sheet, reporter(sheet.count));
    console.log(sheet.count > 0 ? `Seeded ${sheet.count} ${type.name}` : "There is nothing new to seed");
  });
}

async function isReadableFile(file: string): Promise<boolean> {
  await access(file, constants.R_OK).catch(unreadable(file));
  return (await stat(file)).isFile();
}

/** Whether the file was JSON Lines, and so has been loaded. */
async function seedIfLines(service: Service, file: string, name: string): Promise<boolean> {
  const lines = await openLines(findType(service.model, name), () => createReadStream(file));
  if (!lines) return false;
  keepHeapSmall();
  const count = lines.counts.identified + lines.counts.unidentified;
  await seedLines(service, lines, reporter(count));
  console.log(`Seeded ${count} ${lines.type.name}`);
  return true;
}

export async function seed(file: string | undefined, flags: Flags): Promise<void> {
  if (file !== undefined && (flags.format ? flags.format === "csv" : /\.[ct]sv$/i.test(file)))
    return seedCsv(file, flags);
  if (flags.match ?? flags.ignore ?? flags.encoding ?? flags.decimalMark ?? flags.dateOrder)
    throw new Error("--match, --ignore, --encoding, --decimal-mark and --date-order are for a CSV file");
  if (file === undefined && flags.type !== undefined) throw new Error("--type needs a file");
  // A pipe can be read only once, so it is held in memory.
  const mayStream = file !== undefined && flags.type !== undefined && (await isReadableFile(file));
  const read = async (): Promise<Buffer | undefined> =>
    file === undefined ? undefined : readFile(file).catch(unreadable(file));
  const early = mayStream ? undefined : await read();

  await withService(flags, { limits: bulkLimits }, async (service) => {
    const { model } = service;
    if (mayStream && (await seedIfLines(service, file, flags.type!))) return;
    const bytes = early ?? (await read());
    const records = bytes
      ? readSeed(model, bytes, flags.type)
      : recordsByType(model, await missingSamples(model.dataSource));
    await seedRecords(service, records, reporter(records.length));
    const counts = groupBy(records, ({ type }) => type).map((group) => `${group.length} ${group[0].type.name}`);
    console.log(counts.length > 0 ? `Seeded ${counts.join(", ")}` : "There is nothing new to seed");
  });
}
