import { quoted } from "../json/expect";
import { refuse } from "../pipeline/refusal";

/** The bytes of a file, from its start. It is read more than once. */
export type Source = () => AsyncIterable<Buffer>;

const malformed = (message: string): never => refuse("malformed", "", message);

/** A byte-order mark decides, then what was declared. Without a mark, the zeros of a header's letters show UTF-16. */
function encodingOf(start: Buffer, declared?: string): string {
  const hex = start.toString("hex", 0, 4);
  if (/^(504b0304|d0cf11e0)/.test(hex)) malformed("This is a workbook or an archive: save the sheet as CSV");
  if (/^(fffe0000|0000feff)/.test(hex)) malformed("UTF-32 is not supported: save the file as UTF-8");
  if (hex.startsWith("efbbbf")) return "utf-8";
  if (/^(fffe|..00)/.test(hex)) return "utf-16le";
  return /^(feff|00)/.test(hex) ? "utf-16be" : (declared ?? "utf-8");
}

function decoderFor(encoding: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    return malformed(`The encoding ${quoted(encoding)} is not supported: save the file as UTF-8`);
  }
}

async function firstBadLine(source: Source, encoding: string): Promise<number> {
  const decoder = new TextDecoder(encoding);
  let line = 1;
  for await (const bytes of source()) {
    const [good, bad] = decoder.decode(bytes, { stream: true }).split("\ufffd", 2);
    line += good.split("\n").length - 1;
    if (bad !== undefined) break;
  }
  return line;
}

/** A file's text, piece by piece. Nothing is replaced, and no code page is guessed: the same bytes are valid in many. */
export async function* decode(source: Source, declared?: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const bytes of source())
      yield (decoder ??= decoderFor(encodingOf(bytes, declared))).decode(bytes, { stream: true });
    decoder?.decode();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    const { encoding } = decoder!;
    malformed(
      `Line ${await firstBadLine(source, encoding)} is not valid ${encoding.toUpperCase()}: ` +
        "save the file as UTF-8, or name its encoding, such as windows-1252",
    );
  }
}
