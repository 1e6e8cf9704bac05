// Binary fields, which answers hold as base64.

/** By their first bytes. These are pictures and nothing more: SVG, which can hold scripts, is not among them. */
const images: readonly [string, RegExp][] = [
  ["png", /^\x89PNG\r\n/],
  ["jpeg", /^\xff\xd8\xff/],
  ["gif", /^GIF8[79]a/],
  ["webp", /^RIFF.{4}WEBP/s],
  ["avif", /^.{4}ftyp(.{4})*?avi[fs]/s],
];

export function imageFormat(base64: string): string | undefined {
  const start = base64.slice(0, 56);
  // A column that is declared binary in SQLite can hold anything.
  if (!/^([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2,3}=*)?$/.test(start)) return undefined;
  return images.find(([, pattern]) => pattern.test(atob(start.replace(/=+$/, ""))))?.[0];
}

export function sizeOf(base64: string): string {
  const bytes = Math.floor((base64.length * 3) / 4) - (base64.endsWith("==") ? 2 : base64.endsWith("=") ? 1 : 0);
  if (bytes < 1_000) return `${bytes} bytes`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
