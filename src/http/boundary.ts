import { randomBytes } from "node:crypto";
import type { Context, Middleware } from "koa";
import { type Fault, fault, isRefusal, Refusal } from "../pipeline/refusal";
import type { Logger } from "../service/options";
import { askToComeBack, isResuming } from "./stream";

const server = randomBytes(6).toString("hex");
let requests = 0;

export function sendJson({ res, response }: Context, json: string | Buffer, status = 200): void {
  res.setHeader("Content-Type", "application/json; charset=utf-8");
  // As text it would be scanned twice: for its length, and to be sent.
  response.body = typeof json === "string" && json.length > 16_384 ? Buffer.from(json) : json;
  response.status = status;
}

/** The body of a refusal. A fault that the user's code made may have other keys, which are not sent. */
export const errorsJson = (faults: readonly Fault[]): string =>
  JSON.stringify({ errors: faults.map(({ code, path, message }) => ({ code, path, message })) });

/** A driver's error carries the statement and its values, so only these parts of one are logged. */
export function loggable(error: unknown): object {
  if (typeof error !== "object" || error === null) return { message: String(error) };
  const { name, message, code, stack } = error as NodeJS.ErrnoException;
  return { name, message, code, stack };
}

/** The one place where a failure becomes a response, and where a request is logged: never its body, query or headers. */
export const boundary =
  (logger: Logger): Middleware =>
  async (context, next) => {
    const id = `${server}-${++requests}`;
    const started = performance.now();
    context.res.setHeader("X-Request-Id", id);
    let code: string | undefined;
    try {
      await next();
    } catch (error) {
      if (!isRefusal(error)) logger.error({ id, error: loggable(error) }, "failed");
      else if (error.cause) logger.error({ id, error: loggable(error.cause) }, error.message);
      const { faults, status } = isRefusal(error)
        ? error
        : new Refusal(fault("internal", "", `Something went wrong. It is logged as request ${id}`));
      code = faults[0].code;
      if (status === 401) context.set("WWW-Authenticate", "Bearer");
      if (status === 503) context.set("Retry-After", "1");
      if (faults[0].message.includes("limits.clientMs")) context.set("Connection", "close");
      if (context.headerSent) context.res.end();
      else if (status >= 500 && isResuming(context)) askToComeBack(context, faults[0].message);
      else sendJson(context, errorsJson(faults), status);
    }
    const ms = Math.round((performance.now() - started) * 10) / 10;
    logger.info(
      { id, method: context.req.method, path: context.request.path, status: context.res.statusCode, code, ms },
      "request",
    );
  };
