/** A decimal number's digits, with no leading zeros in `whole` and no trailing ones in `fraction`. */
export interface Decimal {
  readonly negative: boolean;
  readonly whole: string;
  readonly fraction: string;
}

export function parseDecimal(text: string): Decimal | undefined {
  const match = text.length <= 1000 && /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign, before, after = "", exponent = "0"] = match;
  const point = before.length + Number(exponent);
  const digits = ("0".repeat(Math.max(0, -point)) + before + after).padEnd(point, "0");
  const whole = digits.slice(0, Math.max(0, point)).replace(/^0+/, "");
  const fraction = digits.slice(Math.max(0, point)).replace(/0+$/, "");
  return { negative: sign === "-" && whole + fraction !== "", whole, fraction };
}

/** With at least `scale` digits after the point. It never rounds. */
export function formatDecimal({ negative, whole, fraction }: Decimal, scale = 0): string {
  const decimals = fraction.padEnd(scale, "0");
  return `${negative ? "-" : ""}${whole || "0"}${decimals && "."}${decimals}`;
}

/** Whether a double stands for this number exactly enough to print as it again. */
export function fitsDouble(decimal: Decimal): boolean {
  const text = formatDecimal(decimal);
  const printed = parseDecimal(String(Number(text)));
  return printed !== undefined && formatDecimal(printed) === text;
}

/** Rounds half away from zero, as PostgreSQL does when it stores a value. */
export function roundDecimal(decimal: Decimal, scale: number): Decimal {
  const { negative, whole, fraction } = decimal;
  if (fraction.length <= scale || scale < 0) return decimal;
  const units = BigInt(whole + fraction.slice(0, scale)) + (fraction[scale] >= "5" ? 1n : 0n);
  return parseDecimal(`${negative ? "-" : ""}${units}e-${scale}`) ?? decimal;
}

export function addDecimals(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.fraction.length, b.fraction.length);
  const [x, y] = [a, b].map((each) => BigInt(formatDecimal(each, scale).replace(".", "")));
  const digits = String(x + y)
    .replace("-", "")
    .padStart(scale, "0");
  const point = digits.length - scale;
  return {
    negative: x + y < 0n,
    whole: digits.slice(0, point).replace(/^0+/, ""),
    fraction: digits.slice(point).replace(/0+$/, ""),
  };
}
