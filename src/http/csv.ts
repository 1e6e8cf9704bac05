import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "koa";
import { readRecords, type SheetRecord } from "../csv/records";
import { openSheet, type Sheet } from "../csv/sheet";
import { expectKeys } from "../json/expect";
import type { Type } from "../model/model";
import { checkLimit, type Limits } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import type { Body } from "./body";

export const wantsCsv = (context: Context): boolean =>
  /csv/i.test(context.req.headers.accept ?? "") && context.accepts("application/json", "text/csv") === "text/csv";

export function sendCsv({ res, response }: Context, csv: string): void {
  res.setHeader("Content-Type", "text/csv; charset=utf-8");
  response.body = Buffer.from(csv);
}

/** Other requests get their turn between the pieces. */
async function* piecesOf(bytes: Buffer): AsyncGenerator<Buffer> {
  const size = 32_768;
  for (let start = 0; start < bytes.length; start += size) yield await nextTurn(bytes.subarray(start, start + size));
}

export async function readCsv(
  context: Context,
  type: Type,
  { raw, charset }: Body,
  limits: Limits,
): Promise<{ readonly sheet: Sheet; readonly records: readonly SheetRecord[] }> {
  const given = expectKeys({ ...context.query }, "", ["match", "ignore", "decimalMark", "dateOrder"]);
  for (const [name, value] of Object.entries(given))
    if (typeof value !== "string") refuse("invalid", name, `${name} is given twice`);
  const { match, ignore, ...spelling } = given as Record<string, string | undefined>;
  const sheet = await openSheet(type, () => piecesOf(raw), {
    ...spelling,
    match: match?.split(","),
    ignore: ignore?.split(","),
    encoding: charset,
  });
  checkLimit(limits, "objects", sheet.count);
  for await (const records of readRecords(sheet, Infinity)) return { sheet, records };
  return { sheet, records: [] };
}
