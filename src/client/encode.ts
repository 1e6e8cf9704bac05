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

/** Whether `holder[key]` is data to save: a part of a save other than `$find`, an update's `set`, or a batch's save. */
function isSaved(holder: object, key: string, saving: boolean): boolean {
  if (saving) return key !== "$find";
  return key === "set" || (key === "body" && "save" in holder);
}

/** Finds the conditions in a body. In the objects of a save, `where` could only be a field's name. */
function checkConditions(value: unknown, path: string, saving: boolean): void {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  for (const [key, item] of Object.entries(value)) {
    const here = path ? `${path}.${key}` : key;
    if (item !== undefined && (saving ? ["$if"] : ["where", "having"]).includes(key)) checkCondition(item, here);
    else checkConditions(item, here, isSaved(value, key, saving));
  }
}

function base64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(text);
}

/** A body as JSON, with bigints and bytes spelled as the server takes them. */
export function encode(body: unknown, saving = false, spell?: (blob: Blob) => string): string {
  checkConditions(body, "", saving);
  return JSON.stringify(body, function (this: Record<string, unknown>, key, value: unknown) {
    const given = this[key];
    if (ArrayBuffer.isView(given)) return base64(new Uint8Array(given.buffer, given.byteOffset, given.byteLength));
    if (!(given instanceof Blob)) return typeof value === "bigint" ? String(value) : value;
    if (!spell) throw new TypeError("A Blob cannot stand here: give its bytes");
    return spell(given);
  });
}

/** A Blob takes time to read, so a body that holds any is encoded twice: first to find them. */
export async function encodeWithBlobs(body: unknown, saving: boolean): Promise<string> {
  const blobs = new Map<Blob, string>();
  const json = encode(body, saving, (blob) => (blobs.set(blob, ""), ""));
  if (blobs.size === 0) return json;
  for (const blob of blobs.keys()) blobs.set(blob, base64(new Uint8Array(await blob.arrayBuffer())));
  return encode(body, saving, (blob) => blobs.get(blob)!);
}
