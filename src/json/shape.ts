import { type Limits, overLimit } from "../pipeline/limits";
import { Refusal } from "../pipeline/refusal";
import { endOfComment, endOfString } from "./scan";

/**
 * Counts the objects and arrays of JSON or JSON5 without parsing it. A short text counts as having none.
 *
 * It refuses what is far deeper than any request may be, because parsing that would take seconds. The exact limits are
 * checked once it is parsed. Each level of relations may have nested conditions and values of its own.
 */
export function checkShape(text: string, limits: Limits): number {
  const deepest = Math.max(10_000, 4 * (limits.depth + 1) * limits.nesting);
  if (text.length <= deepest) return 0;
  let count = 0;
  for (let index = 0, depth = 0; index < text.length; index++) {
    const char = text[index];
    if (char === '"' || char === "'") index = endOfString(text, index);
    else if (char === "/") index = endOfComment(text, index);
    else if (char === "]" || char === "}") depth--;
    else if (char === "[" || char === "{") {
      count++;
      if (++depth > deepest) throw new Refusal(overLimit(limits, "nesting"));
    }
  }
  return count;
}
