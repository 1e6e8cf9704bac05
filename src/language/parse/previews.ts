import { at, expectCount, expectKeys, isObject, type JsonObject } from "../../json/expect";
import { refuse } from "../../pipeline/refusal";
import { derivedField } from "../derived";
import type { SeenField } from "../tree";
import { checkName } from "./measures";
import { countCondition, moved, type Parser, type Place, readableMember } from "./parser";
import { expectShownAsStored } from "./path";

// What a list shows in place of a large value: the start of a text, or the size of a file.

const defaultLength = 200;
/** PostgreSQL takes a length of 32 bits. */
const longest = 2 ** 30;

export const isPreview = (input: unknown): input is JsonObject =>
  isObject(input) && (Object.hasOwn(input, "excerpt") || Object.hasOwn(input, "size"));

export function parsePreview(parser: Parser, place: Place, name: string, input: JsonObject): SeenField {
  const [key, kind] = Object.hasOwn(input, "excerpt") ? ["excerpt", "text"] : ["size", "binary"];
  const { [key]: subject, length = defaultLength } = expectKeys(
    input,
    place.path,
    key === "size" ? [key] : [key, "length"],
  );
  const here = moved(place, at(place.path, key));
  checkName(name, place.path);
  countCondition(parser, place.path);
  const of = typeof subject === "string" ? readableMember(parser, here, subject) : undefined;
  if (of?.is !== "field" || of.kind !== kind || of.array)
    return refuse("invalid", here.path, `${key} takes a ${kind} field`);
  expectShownAsStored(of, here.path);
  if (key === "size") return derivedField(name, "integer", { kind: "size", of });
  const characters = Math.min(expectCount(length, at(place.path, "length")), longest);
  return derivedField(name, "text", { kind: "excerpt", of, characters });
}
