import { pipeline } from "node:stream";
import { CsvError, type Options, parse } from "csv-parse";
import { CsvError as SyncError, parse as parseAll } from "csv-parse/sync";
import type { Type } from "../model/model";
import { refuse } from "../pipeline/refusal";
import { findTarget } from "./columns";

export interface Layout {
  readonly delimiter: string;
  /** The header's row, counted as a spreadsheet does. What stands above it is a title. */
  readonly row: number;
  readonly headings: readonly string[];
}

export interface Row {
  readonly number: number;
  /** Null is an empty cell, and "" one that holds empty text. */
  readonly cells: readonly (string | null)[];
}

const delimiters = [",", ";", "\t", "|"];
const mostTitleRows = 50;

const optionsFor = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
  // So that a quote which is never closed does not take the rest of a large file into memory.
  max_record_size: 64 * 1024 * 1024,
});

function firstRows(start: string, delimiter: string): string[][] {
  const rows: string[][] = [];
  try {
    parseAll(start, { ...optionsFor(delimiter), to: mostTitleRows, on_record: (row) => void rows.push(row) });
  } catch (error) {
    // This may be the wrong separator. If it is not, reading the rows will meet the fault again.
    if (!(error instanceof SyncError)) throw error;
  }
  return rows;
}

/** The separator and the header are those that name the most fields. */
export async function findLayout(type: Type, text: AsyncIterable<string>): Promise<Layout> {
  let start = "";
  for await (const piece of text) if ((start += piece).length > 32_768) break;
  const declared = /^"?sep=([^\r\n"])/i.exec(start)?.[1];
  let best: (Layout & { readonly known: number }) | undefined;
  for (const delimiter of declared ? [declared] : delimiters) {
    for (const [index, headings] of firstRows(start, delimiter).entries()) {
      const known = new Set(headings.filter((heading) => findTarget(type.members, heading))).size;
      if (known > (best?.known ?? 0)) best = { delimiter, row: index + 1, headings, known };
    }
  }
  return best ?? refuse("malformed", "", `There is no header: no row at the top names a field of ${type.name}`);
}

/** The parser tells which cells were quoted only at a great cost in time, so the row's text is looked at. */
function cellsOf(record: string[], raw: string, delimiter: string, quotesMatter: boolean): Row["cells"] {
  if (!record.includes("")) return record;
  const outline =
    quotesMatter && raw.includes('""')
      ? raw.replace(/(?:"[^"]*")+/g, (cell) => (cell === '""' ? cell : "x")).split(delimiter)
      : [];
  return record.map((cell, index) => cell || (outline[index]?.trim() === '""' ? "" : null));
}

/** The rows below the header, without blank ones and repeats of the header. */
export async function* readRows(text: AsyncIterable<string>, layout: Layout): AsyncGenerator<Row> {
  const { delimiter, row, headings } = layout;
  const parser = parse({ ...optionsFor(delimiter), raw: true });
  // A failure on the way destroys the parser, and so is thrown by the loop.
  pipeline(text, parser, () => undefined);
  let number = 0;
  let quotesMatter = true;
  try {
    for await (const { record, raw } of parser as AsyncIterable<{ record: string[]; raw: string }>) {
      // A program that quotes the header quotes all text, and means nothing by it.
      if (++number === row) quotesMatter = !raw.trimStart().startsWith('"');
      if (number <= row || record.every((cell) => cell === "")) continue;
      if (headings.length > 1 && headings.every((heading, index) => heading === record[index])) continue;
      yield { number, cells: cellsOf(record, raw, delimiter, quotesMatter) };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const place = `row ${Number(error.records) + 1}, column ${headings[Number(error.column)] || Number(error.column) + 1}`;
    refuse("malformed", place, 'A quote is not closed at the end of its cell. Inside quotes, write a quote as ""');
  }
}
