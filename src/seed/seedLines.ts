import { decode, type Source } from "../csv/decode";
import type { Type } from "../model/model";
import { attempt, type Fault, isRefusal, refuseAny } from "../pipeline/refusal";
import type { Service } from "../service/service";
import { forwardNames, keyOf, type Turn, turns, withLinksApart } from "./order";
import { isBlank, isJsonLines, recordOnLine, type SeedRecord } from "./readSeed";
import { seedParts } from "./seed";

/** A file of JSON Lines that has been looked through once. */
export interface Lines {
  readonly type: Type;
  readonly source: Source;
  /** How many records each turn has. */
  readonly counts: Readonly<Record<Turn, number>>;
}

/** The lines that are not blank, each with its number. */
async function* linesOf(source: Source): AsyncGenerator<[string, number]> {
  let [rest, number, afterReturn] = ["", 0, false];
  for await (const piece of decode(source)) {
    if (piece === "") continue;
    const lines = piece.slice(afterReturn && piece[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    afterReturn = piece.endsWith("\r");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) {
      number++;
      if (!isBlank(line)) yield [line, number];
    }
  }
  if (!isBlank(rest)) yield [rest, number + 1];
}

/** What a record gives each turn to save. */
function byTurn(record: SeedRecord, forward: readonly string[]): Partial<Record<Turn, SeedRecord>> {
  if (!keyOf(record)) return { unidentified: record };
  const [identified, links] = withLinksApart(record, forward);
  return { identified, links };
}

/** A spreadsheet may be UTF-16 with no byte-order mark, but JSON may not. */
async function startsWithZero(source: Source): Promise<boolean> {
  for await (const bytes of source()) return bytes[0] === 0 || bytes[1] === 0;
  return false;
}

/** Reads a file through. It gives nothing for another form of JSON, or for bad text: those are for `readSeed`. */
export async function openLines(type: Type, source: Source): Promise<Lines | undefined> {
  if (await startsWithZero(source)) return undefined;
  const forward = forwardNames(type, [type]);
  const counts = { identified: 0, unidentified: 0, links: 0 };
  const faults: Fault[] = [];
  let started = false;
  try {
    for await (const [line, number] of linesOf(source)) {
      if (!(started ||= isJsonLines([line]))) return undefined;
      const record = faults.length === 0 && attempt(faults, () => recordOnLine(type, line, number));
      const shares = record ? byTurn(record, forward) : {};
      for (const turn of turns) if (shares[turn]) counts[turn]++;
    }
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
  refuseAny(faults);
  return started ? { type, source, counts } : undefined;
}

async function* recordsOf({ type, source, counts }: Lines): AsyncGenerator<SeedRecord> {
  const forward = forwardNames(type, [type]);
  for (const turn of turns.filter((each) => counts[each] > 0)) {
    for await (const [line, number] of linesOf(source)) {
      const record = byTurn(recordOnLine(type, line, number), forward)[turn];
      if (record) yield record;
    }
  }
}

/** Saves JSON Lines as `seed` saves records, but with only a few of them in memory at a time. */
export function seedLines(service: Service, lines: Lines, progress: (fraction: number) => void): Promise<void> {
  const { identified, unidentified, links } = lines.counts;
  return seedParts(
    service,
    () => recordsOf(lines),
    (done) => progress(done / (identified + unidentified + links)),
  );
}
