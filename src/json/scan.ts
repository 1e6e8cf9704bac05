// Skipping the strings and comments of JSON or JSON5 text without parsing it.

/** The position of the quote that closes the string which opens at `start`. */
export function endOfString(text: string, start: number): number {
  for (let end = start; (end = text.indexOf(text[start], end + 1)) >= 0;) {
    let slashes = 0;
    while (text[end - slashes - 1] === "\\") slashes++;
    if (slashes % 2 === 0) return end;
  }
  return text.length;
}

/** The position of the last character of the JSON5 comment that opens at `start`. */
export function endOfComment(text: string, start: number): number {
  const closing = text[start + 1] === "*" ? /\*\//g : /[\r\n\u2028\u2029]/g;
  closing.lastIndex = start + 2;
  return closing.test(text) ? closing.lastIndex - 1 : text.length;
}
