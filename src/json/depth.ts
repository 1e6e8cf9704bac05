import { type Limits, overLimit } from "../pipeline/limits";
import { Refusal } from "../pipeline/refusal";
import { endOfComment, endOfString } from "./scan";

function isDeeperThan(text: string, most: number): boolean {
  for (let index = 0, depth = 0; index < text.length; index++) {
    const char = text[index];
    if (char === '"' || char === "'") index = endOfString(text, index);
    else if (char === "/") index = endOfComment(text, index);
    else if (char === "]" || char === "}") depth--;
    else if ((char === "[" || char === "{") && ++depth > most) return true;
  }
  return false;
}

/**
 * Refuses JSON or JSON5 that is far deeper than any request may be, because parsing it would take seconds. The exact
 * limits are checked once it is parsed. Each level of relations may have nested conditions and values of its own.
 */
export function checkDepth(text: string, limits: Limits): string {
  const most = Math.max(10_000, 4 * (limits.depth + 1) * limits.nesting);
  if (text.length > most && isDeeperThan(text, most)) throw new Refusal(overLimit(limits, "nesting"));
  return text;
}
