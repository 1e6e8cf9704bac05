import { type Limits, overLimit } from "../pipeline/limits";
import { Refusal } from "../pipeline/refusal";

/** The position of the quote that closes the string which opens at `start`. */
function endOfString(text: string, start: number): number {
  for (let end = start; (end = text.indexOf(text[start], end + 1)) >= 0;) {
    let slashes = 0;
    while (text[end - slashes - 1] === "\\") slashes++;
    if (slashes % 2 === 0) return end;
  }
  return text.length;
}

/** The position of the last character of the JSON5 comment that opens at `start`. */
function endOfComment(text: string, start: number): number {
  const closing = text[start + 1] === "*" ? /\*\//g : /[\r\n\u2028\u2029]/g;
  closing.lastIndex = start + 2;
  return closing.test(text) ? closing.lastIndex - 1 : text.length;
}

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
