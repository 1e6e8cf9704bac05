import { groupBy } from "../collections/lists";
import { quoted } from "../json/expect";
import type { Type } from "../model/model";
import { attempt, type Fault, refuse, refuseAny } from "../pipeline/refusal";
import { type Habits, hasHabits, noteSigns, type Signs } from "./cells";
import { expectTarget, matchOf, type Target } from "./columns";
import type { Order } from "./dates";
import { decode, type Source } from "./decode";
import type { Mark } from "./numbers";
import { findLayout, type Layout, readRows, type Row } from "./rows";

/** What a file cannot say for itself. */
export interface SheetOptions {
  readonly match?: readonly string[];
  /** The headings of columns that are not to be loaded. */
  readonly ignore?: readonly string[];
  readonly encoding?: string;
  readonly decimalMark?: string;
  readonly dateOrder?: string;
}

interface Headed extends Target {
  readonly index: number;
  readonly heading: string;
}

export interface Column extends Headed {
  readonly habits: Habits;
}

/** A file that has been looked through once, and whose rows can now be read. */
export interface Sheet {
  readonly type: Type;
  readonly headings: readonly string[];
  readonly columns: readonly Column[];
  /** The `$match` of each object in a row that has one, and the keys that lead to that object. */
  readonly matches: readonly { readonly path: readonly string[]; readonly names: readonly string[] }[];
  readonly count: number;
  /** The number of its last row, if that looks like the sum of the others. */
  readonly totalsRow?: number;
  rows(): AsyncIterable<Row>;
}

function readHeader(type: Type, { row, headings }: Layout, ignore: readonly string[] = []): Headed[] {
  const faults: Fault[] = [];
  const columns: Headed[] = [];
  for (const [index, heading] of headings.entries()) {
    if (heading === "" || ignore.includes(heading)) continue;
    attempt(faults, () => {
      const place = `row ${row}, column ${index + 1}`;
      const target = expectTarget(type, heading, place);
      const twin = columns.find(({ path }) => String(path) === String(target.path));
      if (twin) refuse("invalid", place, `${quoted(heading)} names the same field as column ${twin.index + 1}`);
      columns.push({ ...target, index, heading });
    });
  }
  refuseAny(faults);
  // What the database computes can be exported, but not loaded.
  return columns.filter(({ field }) => field.insertable || field.updatable || type.key.includes(field));
}

function matchesOf(type: Type, columns: readonly Headed[], row: number, match?: readonly string[]): Sheet["matches"] {
  const steps = columns.flatMap((column) => column.via.map((step) => ({ ...step, column })));
  const related = groupBy(steps, ({ column, depth }) => String(column.path.slice(0, depth))).flatMap((group) => {
    const [{ relation, column, depth }] = group;
    const fields = group.map((step) => step.column.field);
    const names = matchOf(relation, fields, `row ${row}, column ${column.index + 1}`);
    return names ? { path: column.path.slice(0, depth), names } : [];
  });
  const names = match?.map((name) => {
    const { path, via } = expectTarget(type, name, "match");
    return path.slice(0, via[0]?.depth).join(".");
  });
  return names ? [{ path: [], names }, ...related] : related;
}

function expectChoice<T extends string>(value: string | undefined, choices: readonly T[], name: string): T | undefined {
  if (value === undefined || choices.includes(value as T)) return value as T | undefined;
  return refuse("invalid", "", `The ${name} must be ${choices.map(quoted).join(" or ")}`);
}

/** What a column shows, or if it shows nothing, what all the others do. */
function agreed<T>(own: Set<T>, all: readonly Set<T>[]): T | undefined {
  const shown = own.size > 0 ? own : new Set(all.flatMap((each) => [...each]));
  return shown.size === 1 ? [...shown][0] : undefined;
}

/** Reads a file through, since its last row may be the one that tells what `01/02/2026` in its first means. */
export async function openSheet(type: Type, source: Source, options: SheetOptions): Promise<Sheet> {
  const mark = expectChoice<Mark>(options.decimalMark, [".", ","], "decimal mark");
  const order = expectChoice<Order>(options.dateOrder, ["dmy", "mdy"], "date order");
  const layout = await findLayout(type, decode(source, options.encoding));
  const headed = readHeader(type, layout, options.ignore);
  const matches = matchesOf(type, headed, layout.row, options.match);
  const rows = (): AsyncIterable<Row> => readRows(decode(source, options.encoding), layout);
  const pointIsUsual = layout.delimiter === ",";
  const signs = headed.map((): Signs => ({ marks: new Set(), orders: new Set(), currencies: new Set() }));
  let count = 0;
  let last: Row | undefined;
  for await (last of rows()) {
    count++;
    for (const [place, { field, index }] of headed.entries()) {
      const cell = last.cells[index];
      if (cell && hasHabits(field)) noteSigns(signs[place], field, cell, pointIsUsual);
    }
  }
  const [marks, orders] = [signs.map((each) => each.marks), signs.map((each) => each.orders)];
  const columns = headed.map((column, place) => ({
    ...column,
    habits: {
      mark: mark ?? agreed(marks[place], marks),
      order: order ?? agreed(orders[place], orders),
      pointIsUsual,
      currencies: [...signs[place].currencies],
    },
  }));
  const isTotal = count > 1 && last!.cells.includes(null) && /^((grand )?totals?|sum):?$/i.test(last!.cells[0] ?? "");
  return {
    type,
    headings: layout.headings,
    columns,
    matches,
    count,
    totalsRow: isTotal ? last!.number : undefined,
    rows,
  };
}
