import { exactJson } from "../../json/print";
import { parseDecimal } from "../../model/decimal";
import type { Field } from "../../model/model";
import { isEnumList } from "./json";

/** better-sqlite3 binds every JavaScript number as a double, and only a bigint as an integer. */
function number(value: unknown): unknown {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  const whole = /^(-?\d{1,19})(\.0*)?$/.exec(String(value))?.[1];
  if (whole && BigInt.asIntN(64, BigInt(whole)) === BigInt(whole)) return BigInt(whole);
  // A key that was read from a dynamically typed column may be no number at all.
  return typeof value === "string" && !parseDecimal(value) ? value : Number(value);
}

export function storedValue(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (isEnumList(field)) return (value as unknown[]).join(",");
  if (field.array || field.kind === "json") return exactJson(value);
  switch (field.kind) {
    case "integer":
    case "bigint":
    case "decimal":
      return number(value);
    case "boolean":
      return value ? 1n : 0n;
    case "timestamp":
      return (value as string).replace("T", " ").replace("Z", "");
    case "binary":
      return Buffer.from(value as string, "base64");
    case "list":
      return (value as string[]).join(",");
    case "enum":
    case "any":
      return typeof value === "string" ? value : number(value);
    default:
      return value;
  }
}

/** The bytes that an answer would show as this text, if there are such. */
export function bytesShownAs(value: unknown): Buffer | undefined {
  const bytes = typeof value === "string" ? Buffer.from(value, "base64") : undefined;
  return bytes?.toString("base64") === value ? bytes : undefined;
}
