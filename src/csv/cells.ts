import { quoted } from "../json/expect";
import { parseExactly } from "../json/numbers";
import { type Field, isStructured } from "../model/model";
import { isRefusal, refuse } from "../pipeline/refusal";
import { dateReadings, type Order, readClock } from "./dates";
import { currencyOf, isPlainFraction, type Mark, numberReadings, withoutExponent } from "./numbers";
import { isPlainNumber, nullCell, unguard } from "./text";

/** How a column spells what can be read in two ways. */
export interface Habits {
  readonly mark?: Mark;
  readonly order?: Order;
  /** With nothing to say otherwise, a point is a decimal point, as it is in a file with commas between its cells. */
  readonly pointIsUsual: boolean;
  readonly currencies: readonly string[];
}

/** What the cells that can be read in only one way have shown. */
export interface Signs {
  readonly marks: Set<Mark>;
  readonly orders: Set<Order>;
  readonly currencies: Set<string>;
}

const isWhole = ({ kind }: Field): boolean => kind === "integer" || kind === "bigint";
const isNumeric = (field: Field): boolean => isWhole(field) || field.kind === "float" || field.kind === "decimal";
const isDated = ({ kind }: Field): boolean => kind === "date" || kind === "timestamp";
const isPlainWhole = (cell: string): boolean => /^(0|-?[1-9]\d*)$/.test(cell);
const isIso = (cell: string): boolean => /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/.test(cell);

export const hasHabits = (field: Field): boolean => !field.array && (isNumeric(field) || isDated(field));

export function noteSigns(signs: Signs, field: Field, cell: string, pointIsUsual: boolean): void {
  if (isPlainWhole(cell) || isIso(cell)) return;
  if (!isDated(field) && isPlainFraction(cell)) return void signs.marks.add(".");
  if (isDated(field)) {
    const { dmy, mdy } = dateReadings(cell);
    if (!dmy !== !mdy) signs.orders.add(dmy ? "dmy" : "mdy");
    return;
  }
  const { ".": point, ",": comma } = numberReadings(cell);
  const currency = currencyOf(cell);
  if (currency) signs.currencies.add(currency);
  if (!point !== !comma) signs.marks.add(point ? "." : ",");
  // Among whole numbers 1,234 can only have a thousands mark.
  else if (isWhole(field) && /\.\d*[1-9]/.test(comma ?? "") && point !== comma) signs.marks.add(".");
  else if (isWhole(field) && /\.\d*[1-9]/.test(point ?? "") && point !== comma && !pointIsUsual) signs.marks.add(",");
}

const bad = (cell: string, problem: string): never => refuse("invalid", "", `${quoted(cell)} ${problem}`);

function readNumber(field: Field, cell: string, { mark, pointIsUsual, currencies }: Habits): string {
  if (isPlainWhole(cell) || (field.extendedRange && /^(NaN|-?Infinity)$/.test(cell))) return cell;
  if (isPlainFraction(cell) && !isWhole(field)) return cell;
  const readings = numberReadings(cell);
  const { ".": point, ",": comma } = readings;
  if (cell.endsWith("%")) bad(cell, "is a percentage, which may or may not be meant divided by 100: write a number");
  if (currencies.length > 1 && currencyOf(cell)) bad(cell, `is in a column of ${currencies.join(" and ")}`);
  const chosen = mark ?? (pointIsUsual && cell.includes(".") && !isWhole(field) ? "." : undefined);
  if (point && comma && point !== comma && !chosen)
    bad(cell, `may be ${point} or ${comma}: say which decimal mark the file has`);
  const written = (chosen && readings[chosen]) ?? point ?? comma ?? bad(cell, "is not a number");
  if (field.kind === "float") return written;
  const text =
    withoutExponent(written) ??
    bad(cell, "may have lost digits: have the spreadsheet show them all, and save it again");
  if (!isWhole(field)) return text;
  return /^-?\d+(\.0*)?$/.test(text) ? text.replace(/\.0*$/, "") : bad(cell, "is not a whole number");
}

function readDate(field: Field, cell: string, { order }: Habits): string {
  if (field.extendedRange && /^-?infinity$|^\d{5,}-| BC$/.test(cell)) return cell;
  const readings = isIso(cell) ? { dmy: cell, mdy: cell } : dateReadings(cell);
  const { dmy, mdy } = readings;
  if (dmy && mdy && dmy !== mdy && !order) bad(cell, `may be ${dmy} or ${mdy}: say which date order the file has`);
  const text = (order && readings[order]) ?? dmy ?? mdy;
  if (text) return field.kind === "date" ? text.replace(/T00:00:00(\.0+)?Z?$/, "") : text;
  if (/^[\d.,]{5,}$/.test(cell) && !/[.,].*[.,]/.test(cell))
    bad(cell, "is a count of days or seconds from an unknown start: format the column as dates");
  return bad(cell, "is not a date with a day, a month and a year of four digits, such as 2026-03-10");
}

function readBoolean(cell: string): boolean {
  if (/^(true|t|yes|y|on|1|wahr|vrai|verdadero|vero|waar|ja|oui|sí)$/i.test(cell)) return true;
  return /^(false|f|no|n|off|0|falsch|faux|falso|onwaar|nein|nee|non)$/i.test(cell)
    ? false
    : bad(cell, "is not true, false, yes, no, 1 or 0");
}

function readJson(cell: string): unknown {
  try {
    return parseExactly(cell);
  } catch {
    return bad(cell, "is not JSON");
  }
}

function readChoice({ choices = [] }: Field, cell: string): unknown {
  const alike = choices.filter((choice) => String(choice).toLowerCase() === cell.toLowerCase());
  return alike.length === 1 ? alike[0] : cell;
}

function readByKind(field: Field, cell: string, habits: Habits): unknown {
  // ="007" is how some programs keep a spreadsheet from dropping the zeros.
  const text = /^="([^"]*)"$/.exec(cell)?.[1] ?? unguard(cell, field);
  if (field.kind === "list" && !text.startsWith("[")) return text.split(",").map((item) => item.trim());
  if (isStructured(field)) return readJson(text);
  if (field.kind === "any") return isPlainNumber(cell) ? Number(cell) : text;
  if (field.kind === "text" || field.kind === "other" || field.kind === "binary") return text;
  if (field.kind === "enum") return readChoice(field, text);
  const word = text.trim().replace(/^'/, "");
  if (/^null$/i.test(word)) return null;
  if (isNumeric(field)) {
    const number = readNumber(field, word, habits);
    const isDouble = field.kind === "float" || (field.kind === "integer" && Number.isSafeInteger(Number(number)));
    return isDouble && Number.isFinite(Number(number)) ? Number(number) : number;
  }
  if (isDated(field)) return readDate(field, word, habits);
  if (field.kind === "boolean") return readBoolean(word);
  return field.kind === "time" ? (readClock(word) ?? word) : word;
}

/** A cell as a save takes it, or `undefined` if it is empty. Whether it suits the field is for the save to say. */
export function readCell(field: Field, cell: string | null, habits: Habits): unknown {
  if (!cell) return cell === "" && !field.array && /^(text|any|other|binary)$/.test(field.kind) ? "" : undefined;
  if (cell === nullCell) return null;
  if (!field.metadata?.transformer && !field.mappedIn && !field.shownAsObject) return readByKind(field, cell, habits);
  // The entity's own code may take what its column does not.
  try {
    return /^[[{]/.test(cell) ? readJson(cell) : readByKind(field, cell, habits);
  } catch (error) {
    if (!isRefusal(error) || / may be /.test(error.message)) throw error;
    return unguard(cell);
  }
}
