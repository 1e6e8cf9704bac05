import { createHash } from "node:crypto";
import type { Context } from "koa";
import { isObject, unknownName } from "../json/expect";
import { parseJson } from "../json/parse";
import { findMember } from "../language/parse/parser";
import type { Request } from "../language/request";
import type { Type } from "../model/model";
import { isRefusal, refuse, relocate } from "../pipeline/refusal";

/** The images that a browser shows without running anything, by their first bytes. */
const images: readonly [string, RegExp][] = [
  // eslint-disable-next-line no-control-regex -- these bytes are the format's signature
  ["image/png", /^\x89PNG\r\n\x1a\n/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["image/gif", /^GIF8[79]a/],
  ["image/webp", /^RIFF.{4}WEBP/s],
  ["image/avif", /^.{4}ftyp(.{4})*?avi[fs]/s],
];

function parseList(text: string): unknown {
  try {
    return parseJson(text, 0);
  } catch {
    return undefined;
  }
}

/** `id` is spelled as the key of a map is: a composite key is its JSON array. */
function whereOf({ key, name }: Type, id: string): object {
  const values = key.length === 1 ? [id] : parseList(id);
  if (key.length === 0 || !Array.isArray(values) || values.length !== key.length)
    return refuse(
      "not_found",
      "",
      `There is no such ${name}. Its id is the JSON array [${key.map((field) => field.name)}]`,
    );
  return Object.fromEntries(key.map((field, index) => [field.name, { eq: values[index] }]));
}

/** A binary field's bytes. They are read by an ordinary query, and so under its rules and steps. */
export async function readFile(
  query: (request: Request) => Promise<{ answer: string }>,
  request: Request,
  id: string,
  name: string,
): Promise<Buffer> {
  const { type, rights } = request;
  if (!rights.rows(type, "read")) rights.deny("", `read ${type.name}`);
  const field =
    findMember(type.members, name) ?? refuse("not_found", "", unknownName(`field of ${type.name}`, name, []));
  if (field.is !== "field" || field.kind !== "binary" || field.array)
    refuse("invalid", "", `${field.name} is not a binary field`);
  const steps = type.members.has(name) ? [name] : name.split(".");
  const entry = steps.slice(0, -1).reduceRight((inner: unknown, step) => ({ [step]: [inner] }), steps.at(-1));
  const { answer } = await query({
    ...request,
    body: { find: [entry], where: whereOf(type, id), shape: "list" },
  }).catch((error) =>
    isRefusal(error) && error.faults[0].code === "invalid" ? { answer: '{"items":[]}' } : relocate(error, () => ""),
  );
  const base64 = steps.reduce(
    (value: unknown, step) => (isObject(value) ? value[step] : null),
    JSON.parse(answer).items[0],
  );
  return typeof base64 === "string" ? Buffer.from(base64, "base64") : refuse("not_found", "", "There is no such file");
}

/** Anything but an image is sent as a download, so that a caller's page or script never runs under our origin. */
export function sendFile(context: Context, bytes: Buffer): void {
  const [image] = images.find(([, start]) => start.test(bytes.toString("latin1", 0, 40))) ?? [];
  context.status = 200;
  context.set({
    ETag: `"${createHash("sha256").update(bytes).digest("base64url")}"`,
    "Content-Type": image ?? "application/octet-stream",
    "Content-Disposition": image ? "inline" : "attachment",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'none'; sandbox",
    // A browser keeps it, but asks each time, so the rules are checked each time.
    "Cache-Control": "private, no-cache",
  });
  if (context.get("If-None-Match").includes(context.response.get("ETag"))) context.status = 304;
  else context.body = bytes;
}
