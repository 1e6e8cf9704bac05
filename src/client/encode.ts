/** JSON drops `undefined` and turns NaN and invalid dates into null. In a condition, that changes which rows match. */
function checkCondition(value: unknown, path: string): void {
  const lost =
    value === undefined || typeof value === "function" || (typeof value === "number" && !Number.isFinite(value));
  if (lost || (value instanceof Date && Number.isNaN(value.getTime())))
    throw new TypeError(`${path} is ${String(value)}, which JSON would lose`);
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value))
    checkCondition(item, `${path}.${key}`);
}

/** Finds the conditions in a body. In the objects of a save, `where` could only be a field's name. */
function checkConditions(value: unknown, path: string, saving: boolean): void {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  for (const [key, item] of Object.entries(value)) {
    const here = path ? `${path}.${key}` : key;
    if (item !== undefined && (saving ? ["$if"] : ["where", "having"]).includes(key)) checkCondition(item, here);
    else checkConditions(item, here, key === "body" && !saving ? "save" in value : saving && key !== "$find");
  }
}

const base64 = (bytes: Uint8Array): string => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** A body as JSON, with bigints and bytes spelled as the server takes them. */
export function encode(body: unknown, saving = false): string {
  checkConditions(body, "", saving);
  return JSON.stringify(body, function (this: Record<string, unknown>, key, value: unknown) {
    if (ArrayBuffer.isView(this[key])) return base64(this[key] as Uint8Array);
    return typeof value === "bigint" ? String(value) : value;
  });
}
