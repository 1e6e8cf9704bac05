/** JSON whose keys are sorted, so that equal values have equal text. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${canonicalJson(item)}`).join(",")}}`;
}

/** JSON for a value from an entity, which may hold a bigint or bytes. */
export function entityJson(value: unknown): string {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, item: unknown) {
    const original = this[key];
    if (ArrayBuffer.isView(original)) return Buffer.from(original as Uint8Array).toString("base64");
    return typeof item === "bigint" ? item.toString() : item;
  });
  return text ?? "null";
}
