import { LongNumber } from "../json/numbers";
import { fitsDouble, formatDecimal, parseDecimal } from "./decimal";
import { type Field, mapItems } from "./model";
import { wholeNumber } from "./values";

// Whether a value fits its column exactly. Each function gives what is wrong, as the end of a sentence.

function decimalProblem({ precision, scale, bits }: Field, value: string): string | undefined {
  const digits = parseDecimal(value);
  if (!digits) return undefined;
  const { whole, fraction } = digits;
  if (scale !== undefined && scale < 0 && (fraction || /[1-9]/.test(whole.slice(scale))))
    return `must be a multiple of 1${"0".repeat(-scale)}`;
  if (scale !== undefined && fraction.length > Math.max(0, scale))
    return `can have at most ${scale} digits after the point`;
  const room = precision === undefined ? Infinity : Math.max(0, precision - (scale ?? 0));
  if (whole.length > room) return `can have at most ${room} digits before the point`;
  // SQLite keeps a decimal as a 64-bit integer or as a double.
  const kept = !bits || fitsDouble(digits) || wholeNumber(formatDecimal(digits)) !== undefined;
  return kept ? undefined : "has more digits than this database can store exactly (about 15)";
}

/** A 32-bit float is shown with the fewest digits that stand for it, so it takes 0.1 though it cannot hold that. */
function floatProblem(value: number): string | undefined {
  const single = Math.fround(value);
  const shown = [1, 2, 3, 4, 5, 6, 7, 8, 9]
    .map((digits) => Number(single.toPrecision(digits)))
    .find((candidate) => Math.fround(candidate) === single);
  return single === value || shown === value ? undefined : "has more digits than a real can store exactly (about 7)";
}

function secondsProblem(scale: number, time: string): string | undefined {
  const fraction = /\.(\d*[1-9])/.exec(time)?.[1] ?? "";
  if (fraction.length <= scale) return undefined;
  return scale === 0 ? "takes only whole seconds" : `can have at most ${scale} digits after the point of its seconds`;
}

/** Zeros after the point are not missed. Those in front, as in a postcode, are. */
function affinityProblem(text: string): string | undefined {
  const digits = parseDecimal(text.trim());
  const kept = !digits || (/^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && (fitsDouble(digits) || wholeNumber(text)));
  return kept ? undefined : "would be stored as a number, and so changed, because of its column's type";
}

export function storageProblem(field: Field, value: unknown): string | undefined {
  const { kind, length, scale, bits = 64 } = field;
  if (value === null) return field.nullable ? undefined : "cannot be null";
  if (field.array) return mapItems({ ...field, nullable: true }, value, storageProblem).find(Boolean);
  if (kind === "json" && value instanceof LongNumber && !field.sqlType)
    return "is a number that this database would round";
  if (kind === "decimal") return decimalProblem(field, value as string);
  if (kind === "float" && bits < 64 && typeof value === "number") return floatProblem(value);
  if ((kind === "timestamp" || kind === "time") && scale !== undefined) return secondsProblem(scale, value as string);
  const most = 2 ** (bits - 1);
  if (kind === "integer" && bits < 64 && (Number(value) < -most || Number(value) >= most))
    return `must fit in ${bits} bits`;
  const tooLong =
    kind === "text" && length && (value as string).length > length && [...(value as string)].length > length;
  if (tooLong) return `can have at most ${length} characters`;
  return field.numericAffinity ? affinityProblem(value as string) : undefined;
}

/** A time that we or the entity's own code made, cut to the digits that its column has. */
export const timeFor = ({ scale = 3 }: Field, time: Date): string =>
  time.toJSON()?.replace(/\d{3}(?=Z)/, (digits) => digits.slice(0, scale).padEnd(3, "0"));
