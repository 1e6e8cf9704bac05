import { isUtf8 } from "node:buffer";
import JSON5 from "json5";
import { refuse } from "../pipeline/refusal";
import { quoted } from "./expect";
import { parseExactly } from "./numbers";

const malformed = (message: string): never => refuse("malformed", "", message);

function markedEncoding([a, b, c, d]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe)) return "utf-32";
  if (a === 0xff && b === 0xfe) return "utf-16le";
  return a === 0xfe && b === 0xff ? "utf-16be" : undefined;
}

function decoderFor(encoding: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    return malformed(`The encoding ${quoted(encoding)} is not supported: use UTF-8`);
  }
}

function firstBadLine(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split("\n");
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1"))) + 1;
}

/** Bytes as text: a byte-order mark decides, then the declared charset, then UTF-8. Nothing is replaced. */
export function decodeText(bytes: Buffer, charset?: string): string {
  const encoding = markedEncoding(bytes) ?? charset?.toLowerCase() ?? "utf-8";
  if (encoding === "utf-8") {
    if (bytes[0] === 0 || bytes[1] === 0) malformed("This looks like UTF-16 with no byte-order mark: use UTF-8");
    if (!isUtf8(bytes)) malformed(`Line ${firstBadLine(bytes)} is not valid UTF-8: save the text as UTF-8`);
    return bytes.toString("utf8", bytes[0] === 0xef && markedEncoding(bytes) ? 3 : 0);
  }
  const decoder = decoderFor(encoding);
  try {
    // Streaming avoids a shortcut in some Node releases that reads windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return malformed(`The text is not valid ${decoder.encoding}`);
  }
}

/** Where V8 stopped. It gives a position, or else quotes the ten characters on each side of the token. */
function offsetOf(text: string, { message }: Error): number {
  const position = /at position (\d+)/.exec(message);
  if (position) return Number(position[1]);
  const [, token, cut, excerpt] = /^Unexpected token '(.+?)', (\.{3})?"(.*)"(?:\.{3})? is not/s.exec(message) ?? [];
  if (excerpt === undefined) return text.length;
  return cut ? text.indexOf(excerpt) + 10 : text.indexOf(token);
}

function syntaxError(line: number, column: number, what: string): never {
  return malformed(`Invalid JSON at line ${line}, column ${column}: ${what}`);
}

/** JSON, or JSON5 if the text is short enough. `firstLine` is the text's line number in a larger file. */
export function parseJson(text: string, json5Bytes: number, firstLine = 1): unknown {
  try {
    return parseExactly(text);
  } catch (error) {
    if (text.trim() === "") return malformed("There is no JSON here: the text is empty");
    if (Buffer.byteLength(text) > json5Bytes) {
      const before = text.slice(0, offsetOf(text, error as Error)).split("\n");
      const why = `only strict JSON is taken in a text this long (limits.json5Bytes is ${json5Bytes})`;
      return syntaxError(firstLine + before.length - 1, before[before.length - 1].length + 1, why);
    }
  }
  try {
    return parseExactly(text, JSON5.parse);
  } catch (error) {
    const { lineNumber, columnNumber, message } = error as Error & { lineNumber: number; columnNumber: number };
    return syntaxError(firstLine + lineNumber - 1, columnNumber, message.replace(/^JSON5: | at \d+:\d+$/g, ""));
  }
}
