import { locator, readRecords, saveRecords, type SheetRecord } from "../csv/records";
import type { Sheet } from "../csv/sheet";
import type { JsonObject } from "../json/expect";
import type { Postponed } from "../save/graph/objects";
import type { Service } from "../service/service";
import { forwardNames, keyOf, type Turn, turns, withLinksApart } from "./order";
import { seeding } from "./seed";

const partRows = 500;

function byTurn({ type, columns }: Sheet, records: readonly SheetRecord[]): Record<Turn, SheetRecord[]> {
  const forward = forwardNames(type, [type]);
  const mixed = columns.some(({ field, via }) => via.length === 0 && type.key.includes(field));
  const sorted: Record<Turn, SheetRecord[]> = { identified: [], unidentified: [], links: [] };
  for (const record of records) {
    const seed = { type, body: record.body, name: "" };
    if (!keyOf(seed)) sorted[mixed ? "unidentified" : "identified"].push(record);
    else {
      const [row, link] = withLinksApart(seed, forward);
      sorted.identified.push(link ? { ...record, body: row.body as JsonObject } : record);
      if (link) sorted.links.push({ ...record, body: link.body as JsonObject, empty: [] });
    }
  }
  return sorted;
}

/** Saves the rows of a spreadsheet as `seed` saves records, but with only a few of them in memory at a time. */
export function seedSheet(service: Service, sheet: Sheet, progress: (fraction: number) => void): Promise<void> {
  const { type } = sheet;
  // Only a row of the same table can turn up later. A check that waits keeps its part of the file in memory.
  const mayWait = type.relations.some(({ target }) => target.table.name === type.table.name);
  return seeding(service, async (requestFor, checks) => {
    const needed = new Set<Turn>(["identified"]);
    let done = 0;
    for (const turn of turns) {
      if (!needed.has(turn)) continue;
      for await (const part of readRecords(sheet, partRows)) {
        const sorted = byTurn(sheet, part);
        for (const each of turns) if (sorted[each].length > 0) needed.add(each);
        const records = sorted[turn];
        if (records.length === 0) continue;
        const locate = locator(sheet, records);
        const postponed: Postponed[] | undefined = mayWait ? [] : undefined;
        const request = { ...requestFor(type), postponed };
        await saveRecords(service.save, request, records).catch(locate);
        checks.push(...(postponed ?? []).map((check) => () => check().catch(locate)));
        if (turn !== "links") progress((done += records.length) / sheet.count);
      }
    }
  });
}
