import type { Field } from "./model";
import type { ValueKind } from "./schema";

const kindsByName: readonly [ValueKind, RegExp][] = [
  ["bigint", /^(bigint|int8|unsigned big int|bigint unsigned|unsigned bigint)$/],
  ["integer", /^(unsigned )?(tiny|small|medium)?int(eger|2|4)?( unsigned)?$/],
  ["float", /^(real|float[48]?|double( precision)?)$/],
  ["decimal", /^(decimal|numeric|dec|number)$/],
  ["boolean", /^bool(ean)?$/],
  ["timestamp", /^(datetime2?|timestamp(tz| with(out)? time zone)?)$/],
  ["date", /^date$/],
  ["time", /^time( without time zone)?$/],
  ["uuid", /^uuid$/],
  ["json", /^(jsonb?|simple-json)$/],
  ["list", /^simple-array$/],
  ["binary", /^(bytea|(tiny|medium|long)?blob|(var)?binary)$/],
  ["text", /char|text|clob/],
  ["any", /^(any)?$/],
];

export const kindOf = (sqlType: string): ValueKind =>
  kindsByName.find(([, pattern]) => pattern.test(sqlType.toLowerCase()))?.[0] ?? "other";

type ColumnType = Pick<Field, "kind" | "length" | "padded" | "precision" | "scale" | "bits">;

/**
 * What a declared type such as `numeric(10,2)` means. With `wideNumbers`, as in SQLite, every number is kept in
 * 64 bits whatever was declared, and no text is padded.
 */
export function parseColumnType(declared: string, wideNumbers: boolean): ColumnType {
  const [size, scale] = /\(\s*(\d+)\s*(?:,\s*(-?\d+)\s*)?\)/.exec(declared)?.slice(1) ?? [];
  const name = declared.replace(/\s*\(.*\)/, "").trim();
  const kind = kindOf(name);
  const padded = !wideNumbers && /^char(acter)?$/i.test(name);
  if (kind === "text" && size) return { kind, length: Number(size), ...(padded && { padded }) };
  if (kind === "integer") return { kind, bits: wideNumbers ? 64 : /^(smallint|int2)$/i.test(name) ? 16 : 32 };
  if (kind === "float" && !wideNumbers && /^(real|float4)$/i.test(name)) return { kind, bits: 32 };
  const finest = kind === "timestamp" ? 3 : kind === "time" ? 6 : 0;
  if (!wideNumbers && Number(size) < finest) return { kind, scale: Number(size) };
  if (kind !== "decimal") return { kind };
  return {
    kind,
    ...(size && { precision: Number(size), scale: Number(scale ?? 0) }),
    ...(wideNumbers && { bits: 64 }),
  };
}
