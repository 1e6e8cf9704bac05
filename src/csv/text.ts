import type { Field } from "../model/model";

/** Null, where an empty cell would mean the column's default. */
export const nullCell = "\\N";

export const isPlainNumber = (text: string): boolean => text !== "" && String(Number(text)) === text && isFinite(+text);

/** What a spreadsheet would run, or we would read as something else, behind any apostrophes of its own. */
const needsGuard = (text: string, field?: Field): boolean =>
  /^'*([\t\r]|\s*[=+\-@＝＋－＠]|\\N$)/.test(text) || (field?.kind === "any" && isPlainNumber(text.replace(/^'+/, "")));

/** An apostrophe keeps text from being taken for a formula. */
export const guard = (text: string, field?: Field): string => (needsGuard(text, field) ? `'${text}` : text);

export const unguard = (cell: string, field?: Field): string =>
  cell[0] === "'" && needsGuard(cell, field) ? cell.slice(1) : cell;
