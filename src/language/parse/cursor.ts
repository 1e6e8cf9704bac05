import { crc32 } from "node:zlib";
import { refuse } from "../../pipeline/refusal";
import type { Selection } from "../tree";

/*
 * A cursor holds the sort values of a page's last row, as the database gave them, after a checksum of those and of
 * the order that they belong to. It is no secret: its values are only ever bound, under the caller's own rights.
 */

const orderText = ({ type, order }: Selection): string =>
  JSON.stringify([
    type.name,
    order.map(({ via, field, descending, nullIsLeast, collate }) => [
      via.map(({ relation }) => relation.name),
      field.name,
      descending,
      ...[nullIsLeast, collate, field.derived && field.kind].filter(Boolean),
    ]),
  ]);

const checksum = (selection: Selection, values: unknown): number =>
  crc32(orderText(selection) + JSON.stringify(values));

function encode(value: unknown): string | null {
  if (value === null) return null;
  if (Buffer.isBuffer(value)) return `x${value.toString("base64")}`;
  return `${typeof value === "string" ? "s" : typeof value === "bigint" ? "i" : "n"}${value}`;
}

function decode(text: string | null): unknown {
  if (text === null) return null;
  const rest = text.slice(1);
  if (text[0] === "x") return Buffer.from(rest, "base64");
  return text[0] === "s" ? String(rest) : text[0] === "i" ? BigInt.asIntN(64, BigInt(rest)) : Number(rest);
}

export function writeCursor(selection: Selection, values: readonly unknown[]): string {
  const encoded = values.map(encode);
  return Buffer.from(JSON.stringify([checksum(selection, encoded), ...encoded])).toString("base64url");
}

export function readCursor(selection: Selection, cursor: unknown, length: number): unknown[] {
  try {
    const [sum, ...encoded] = JSON.parse(Buffer.from(typeof cursor === "string" ? cursor : "", "base64url").toString());
    if (encoded.length === length && sum === checksum(selection, encoded)) return encoded.map(decode);
  } catch {
    // Whatever is wrong with it, it is not one of ours.
  }
  return refuse("invalid", "after", "after must be the next of a page with the same type and orderBy");
}

/** Rows without a key can be equal in every way, so their cursor is a position. */
export const pagesByPosition = ({ type, grouping }: Selection): boolean => (grouping?.keys ?? type.key).length === 0;
