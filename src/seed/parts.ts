import { keyOf } from "./order";
import type { SeedRecord } from "./readSeed";

export type Records = Iterable<SeedRecord> | AsyncIterable<SeedRecord>;

/** The objects of a larger save live long enough to be costly to collect. */
const partObjects = 1_000;

const objectsIn = (value: unknown, depth: number): number =>
  typeof value === "object" && value !== null && depth > 0
    ? Object.values(value).reduce((sum: number, each) => sum + objectsIn(each, depth - 1), Array.isArray(value) ? 0 : 1)
    : 0;

/** Records with keys count as one each, since they may require one another and can do so only within a save. */
const sizeOf = (record: SeedRecord): number => (keyOf(record) ? 1 : Math.max(1, objectsIn(record.body, 8)));

/** Cuts records into lists of one type, each of which is one save. */
export async function* inParts(records: Records): AsyncGenerator<SeedRecord[]> {
  let [part, size]: [SeedRecord[], number] = [[], 0];
  for await (const record of records) {
    if (size >= partObjects || (size > 0 && part[0].type !== record.type)) {
      yield part;
      [part, size] = [[], 0];
    }
    part.push(record);
    size += sizeOf(record);
  }
  if (size > 0) yield part;
}
