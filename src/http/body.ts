import type { IncomingMessage } from "node:http";
import type { Context } from "koa";
import { decodeText, parseJson } from "../json/parse";
import { checkShape } from "../json/shape";
import { budgetOf, type Share, smallBytes } from "../pipeline/budget";
import { checkLimit, type Limits, overLimit } from "../pipeline/limits";
import { fault, Refusal, refuse } from "../pipeline/refusal";

export interface Body {
  readonly value: unknown;
  /** As it was sent, to tell a repeat of the request from a different one. */
  readonly raw: Buffer;
  readonly charset?: string;
}

export const hasCsv = ({ req }: Context): boolean =>
  /^text\/(csv|tab-separated-values)\s*(;|$)/i.test(req.headers["content-type"] ?? "");

async function receive(request: IncomingMessage, limits: Limits, share: Share): Promise<Buffer> {
  // A small body comes in the same packet as its headers, and then needs neither listeners nor a timer.
  const length = Number(request.headers["content-length"]);
  if (length > 0 && request.readableLength === length && !request.readableFlowing) {
    const whole: Buffer = request.read();
    request.resume();
    return whole;
  }
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let size = 0;
    const fail = (error: Refusal): void => {
      clearTimeout(timer);
      parts.length = 0;
      // The rest is read and dropped, so that a client that is still sending gets to see the answer.
      request.off("data", collect).resume();
      reject(error);
    };
    const collect = (part: Buffer): void => {
      parts.push(part);
      try {
        checkLimit(limits, "bodyBytes", (size += part.length));
        budgetOf(limits).take(share, size);
      } catch (error) {
        fail(error as Refusal);
      }
    };
    const timer = setTimeout(() => fail(new Refusal(overLimit(limits, "clientMs"))), limits.clientMs);
    request.on("data", collect).on("error", () => fail(new Refusal(fault("malformed", "", "The body was cut short"))));
    request.on("end", () => {
      clearTimeout(timer);
      resolve(parts.length === 1 ? parts[0] : Buffer.concat(parts.splice(0)));
    });
  });
}

type Parsed = { body?: unknown; rawBody?: unknown };

/** What a parser in the host application has left of the body: Koa's on its request, Express's on Node's. */
function alreadyRead(context: Context): { bytes: Buffer; charset?: string } {
  const [koa, node] = [context.request as Parsed, context.req as Parsed];
  const parsed = koa.rawBody ?? koa.body ?? node.rawBody ?? node.body ?? "";
  // Taken for an empty one, a query's lost body would ask for every row.
  if (parsed === "" && context.req.readableDidRead) {
    throw new Error("The application has read this body: mount the API before its parser, or set request.body");
  }
  if (Buffer.isBuffer(parsed)) return { bytes: parsed, charset: context.request.charset };
  if (typeof parsed !== "string" && context.is("urlencoded")) {
    refuse("malformed", "", "The application read this body as a form: send it with Content-Type: application/json");
  }
  return { bytes: Buffer.from(typeof parsed === "string" ? parsed : JSON.stringify(parsed)) };
}

/** The body unparsed, as for CSV. Its `value` is undefined. */
export async function readBytes(context: Context, limits: Limits, share: Share): Promise<Body> {
  const { req: request } = context;
  const {
    "content-length": length,
    "content-type": contentType,
    "content-encoding": encoding = "identity",
  } = request.headers;
  checkLimit(limits, "bodyBytes", Number(length ?? 0));
  if (!request.readableEnded && encoding !== "identity") refuse("malformed", "", "A compressed body is not supported");
  const { bytes, charset } = request.readableEnded
    ? alreadyRead(context)
    : {
        bytes: await receive(request, limits, share),
        charset: contentType?.includes(";") ? context.request.charset : undefined,
      };
  checkLimit(limits, "bodyBytes", bytes.length);
  return { value: undefined, raw: bytes, charset: charset || undefined };
}

/** About what V8 takes for an object or an array, whose text may be two bytes long. */
const bytesPerContainer = 64;

const noMultipart =
  "A multipart upload is not taken. Send a file as base64 in JSON, or a CSV file as the whole body, with Content-Type: text/csv";

/** The body as JSON, whatever its Content-Type says. With `empty`, there need not be one. */
export async function readBody(context: Context, limits: Limits, share: Share, empty?: unknown): Promise<Body> {
  const { raw: bytes, charset } = await readBytes(context, limits, share);
  if (bytes.length === 0 && empty !== undefined) return { value: empty, raw: bytes };
  if (bytes[0] === 0x2d && context.is("multipart")) refuse("malformed", "", noMultipart);
  const text = decodeText(bytes, charset);
  const containers = checkShape(text, limits);
  if (bytes.length > smallBytes) budgetOf(limits).take(share, bytes.length + containers * bytesPerContainer);
  return { value: parseJson(text, limits.json5Bytes), raw: bytes };
}
