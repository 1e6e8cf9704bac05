import { at, quoted } from "../json/expect";
import { isStructured } from "../model/model";
import { attempt, type Fault, refuse, refuseAny, relocate } from "../pipeline/refusal";
import { getDatabaseObject } from "../save/getDatabaseObject";
import type { SaveRequest } from "../save/graph/objects";
import { parseSave } from "../save/parseSave";
import { readCell } from "./cells";
import type { Row } from "./rows";
import type { Column, Sheet } from "./sheet";

type Body = Record<string, unknown>;

/** A row as the body of a save, without its empty cells. */
export interface SheetRecord {
  readonly number: number;
  readonly body: Body;
  readonly empty: readonly Column[];
}

const placeOf = (number: number, column: string | number): string => `row ${number}, column ${column}`;

const objectAt = (body: Body, path: readonly string[]): Body | undefined =>
  path.reduce<Body | undefined>(
    (each, key) => (each && Object.hasOwn(each, key) ? (each[key] as Body) : undefined),
    body,
  );

/** A copy with one more value. A computed key makes a property of its own, even if it is `__proto__`. */
const withValue = (body: Body | undefined, [key, ...rest]: readonly string[], value: unknown): Body => ({
  ...body,
  [key]: rest.length > 0 ? withValue(body && objectAt(body, [key]), rest, value) : value,
});

function checkShape({ headings, totalsRow }: Sheet, { number, cells }: Row): void {
  const width = headings.findLastIndex(Boolean) + 1;
  const stray = cells.findIndex((cell, index) => cell && !headings[index]);
  if (stray >= 0) {
    const advice = "Name the column, or put quotes around a cell that holds the separator";
    refuse("malformed", placeOf(number, stray + 1), `${quoted(cells[stray]!)} is under no heading. ${advice}`);
  }
  if (cells.length < width) {
    const problem = `The row has only ${cells.length} of ${width} cells, so it is unclear which are missing`;
    refuse("malformed", placeOf(number, headings[cells.length]), problem);
  }
  if (number === totalsRow)
    refuse("invalid", `row ${number}`, "This looks like a row of totals: remove it or, if it is data, move it up");
}

function recordOf(sheet: Sheet, row: Row, faults: Fault[]): SheetRecord {
  checkShape(sheet, row);
  let body: Body = {};
  const empty: Column[] = [];
  for (const column of sheet.columns) {
    const { field, index, habits, heading, path } = column;
    const value = attempt(faults, () => {
      try {
        return readCell(field, row.cells[index], habits);
      } catch (error) {
        return relocate(error, () => placeOf(row.number, heading));
      }
    });
    if (value === undefined) empty.push(column);
    else if (path.length === 1 && path[0] !== "__proto__") body[path[0]] = value;
    else body = withValue(body, path, value);
  }
  for (const { path, names } of sheet.matches)
    if (objectAt(body, path)) body = withValue(body, [...path, "$match"], names);
  return { number: row.number, body, empty };
}

/** The rows as records, so many at a time. */
export async function* readRecords(sheet: Sheet, size: number): AsyncGenerator<SheetRecord[]> {
  const faults: Fault[] = [];
  let part: SheetRecord[] = [];
  for await (const row of sheet.rows()) {
    const record = attempt(faults, () => recordOf(sheet, row, faults));
    if (!record || part.push(record) < size) continue;
    refuseAny(faults);
    yield part;
    part = [];
  }
  refuseAny(faults);
  if (part.length > 0) yield part;
}

/** In a row that exists, an empty cell clears its field. If all the cells of a relation are empty, the link is cleared. */
function withCleared({ body: given, empty }: SheetRecord, exists: (path: readonly string[]) => boolean): Body {
  let body = given;
  for (const { path, field, via } of empty) {
    const unlinked = via.findIndex(({ depth }) => !objectAt(given, path.slice(0, depth)));
    const holder = unlinked < 0 ? via.at(-1) : via[unlinked - 1];
    if (!exists(path.slice(0, holder?.depth ?? 0))) continue;
    if (unlinked >= 0) body = withValue(body, path.slice(0, via[unlinked].depth), null);
    else if (field.nullable || !(field.generated || field.role))
      body = withValue(body, path, field.nullable || field.kind !== "text" || isStructured(field) ? null : "");
  }
  return body;
}

/**
 * Saves records. Only the database can tell what an empty cell means, so the rows that have one are first looked for,
 * just as the save will look for them.
 */
export async function saveRecords<Saved>(
  save: (request: SaveRequest) => Promise<Saved>,
  request: SaveRequest,
  records: readonly SheetRecord[],
): Promise<Saved> {
  const existing = new Set<string>();
  if (records.some(({ empty }) => empty.length > 0)) {
    const body = records.map((record) => (record.empty.length > 0 ? record.body : {}));
    const { objects } = await getDatabaseObject(await parseSave({ ...request, body }));
    for (const { stored, path } of objects) if (stored) existing.add(path);
  }
  const body = records.map((record, index) =>
    withCleared(record, (path) => existing.has(path.reduce(at, at("", index)))),
  );
  return save({ ...request, body });
}

/** Throws an error again, with rows and columns in place of paths into the body. */
export function locator({ columns }: Sheet, records: readonly SheetRecord[]): (error: unknown) => never {
  const numbers = records.map(({ number }) => number);
  return (error) =>
    relocate(error, (path) => {
      const [, index, rest] = /^\[(\d+)\]\.?(.*)$/s.exec(path) ?? [];
      if (index === undefined) return path;
      if (rest.startsWith("$match")) return "match";
      const heading = columns.find((column) => column.path.join(".") === rest)?.heading ?? rest;
      return heading ? placeOf(numbers[Number(index)], heading) : `row ${numbers[Number(index)]}`;
    });
}
