import { formatDecimal, parseDecimal } from "../model/decimal";

export type Mark = "." | ",";

const currency = /^([+-]?)\s*\p{Sc}\s*|\s*\p{Sc}$/u;

export const currencyOf = (cell: string): string | undefined => /\p{Sc}/u.exec(cell)?.[0];

/** Without a currency sign, and with a minus in front for each way to write one. */
const bare = (cell: string): string =>
  cell
    .replace(/[＋-９]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[−–]/, "-")
    .replace(/^\((.*)\)$|^([^-]+)-$/, "-$1$2")
    .replace(currency, "$1")
    .replace(/^\+/, "");

/** Groups are of three digits, or in India of two before the last. */
const patternFor = (decimal: Mark, thousands: Mark): RegExp =>
  new RegExp(
    `^(-?)(\\d*|[1-9]\\d{0,2}(?:[${thousands}\\s'’]\\d{3})+|[1-9]\\d?(?:[${thousands}]\\d\\d)+[${thousands}]\\d{3})` +
      `(?:[${decimal}](\\d*))?(e[+-]?\\d+)?$`,
    "i",
  );

const patterns = { ".": patternFor(".", ","), ",": patternFor(",", ".") };

function withMark(text: string, mark: Mark): string | undefined {
  const [, sign, whole, fraction, exponent = ""] = patterns[mark].exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  return `${sign}${whole.replace(/\D/g, "").replace(/^0+/, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** Whether a number has one reading, which is its own text. A point can part thousands only if three digits follow it. */
export const isPlainFraction = (cell: string): boolean => /^-?(0|[1-9]\d{0,30})\.(\d\d?|\d{4,30})$/.test(cell);

/** A number as JSON spells it, under each decimal mark that gives it a meaning. */
export function numberReadings(cell: string): Record<Mark, string | undefined> {
  const text = cell.length > 2_000 ? "" : bare(cell);
  return { ".": withMark(text, "."), ",": withMark(text, ",") };
}

/** A spreadsheet saves a long number as it shows it, such as 1.23E+15. The digits that it has left out are not made up. */
export function withoutExponent(text: string): string | undefined {
  const [, fraction = "", exponent] = /^-?\d+(?:\.(\d+))?e(.+)$/i.exec(text) ?? [];
  if (exponent === undefined) return text;
  const digits = Number(exponent) <= fraction.length ? parseDecimal(text) : undefined;
  return digits && formatDecimal(digits);
}
