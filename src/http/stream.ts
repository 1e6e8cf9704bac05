import { once } from "node:events";
import type { ServerResponse } from "node:http";
import type { Context } from "koa";
import { checkLimit, type Limits } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";

/** What must stay true for a stream to go on. */
export interface Terms {
  /** When the caller's token runs out, in milliseconds since 1970. */
  readonly expires?: number;
  isSameCaller(): Promise<boolean>;
}

/** Resolves once the client has taken the text, so that nothing piles up for a slow one. */
export type Send = (...parts: (string | Buffer)[]) => Promise<void>;

/** Sends a stream's events until the signal aborts. */
export type Pump = (send: Send, signal: AbortSignal) => Promise<void>;

export interface Streams {
  /** Sends events until the client leaves or falls behind, or the terms end. It can then come back. */
  open(context: Context, limit: "streams" | "liveStreams", terms: Terms, pump: Pump): Promise<void>;
  endAll(): void;
}

/** The longest that a timer can wait. */
const longestMs = 2 ** 31 - 1;

/** The time between checks of a caller, and the time that one may take. Together they make a minute. */
export const recheckMs = ({ clientMs }: Limits): number => Math.min(clientMs, 30_000);

/** `no-transform` keeps a compressing proxy or middleware from holding events back. */
const headers = {
  "Content-Type": "text/event-stream",
  "Cache-Control": "no-store, no-transform",
  "X-Accel-Buffering": "no",
};

/** Whether a request is for a stream, and says where to go on from, so that it loses nothing by coming back later. */
export function isResuming(context: Context): boolean {
  if (context.method !== "GET" || !/\/api\/1\/changes\/[^/]+\/?$/.test(context.path)) return false;
  return (
    !!context.get("Last-Event-ID") || (!!context.query.since && context.get("Accept").includes("text/event-stream"))
  );
}

/** Sends a stream that ends at once. An EventSource comes back after that, but gives up for good on any status but 200. */
export function askToComeBack(context: Context, reason: string): void {
  const id = context.get("Last-Event-ID");
  context.set(headers);
  context.status = 200;
  context.body = `: ${reason.replace(/[\r\n]/g, " ")}\n${id && `id: ${id}\n`}retry: 1000\n\n`;
}

/** Calls `end` when a check of the caller fails, or has not answered by the time of the next. */
function watchCaller(terms: Terms, everyMs: number, end: () => void): NodeJS.Timeout {
  let confirmed = true;
  return setInterval(async () => {
    if (!confirmed) return end();
    confirmed = false;
    confirmed = await terms.isSameCaller();
    if (!confirmed) end();
  }, everyMs);
}

const sendOn =
  (response: ServerResponse, { clientMs }: Limits, signal: AbortSignal): Send =>
  async (...parts) => {
    if (signal.aborted || parts.map((part) => response.write(part)).at(-1)) return;
    const stalled = setTimeout(() => response.destroy(), clientMs);
    await once(response, "drain", { signal }).catch(() => response.destroy());
    clearTimeout(stalled);
  };

export function createStreams(limits: Limits): Streams {
  const byLimit = { streams: new Set<AbortController>(), liveStreams: new Set<AbortController>() };

  return {
    endAll: () => Object.values(byLimit).forEach((open) => open.forEach((controller) => controller.abort())),
    async open(context, limit, terms, pump) {
      const open = byLimit[limit];
      checkLimit(limits, limit, open.size + 1);
      const { res: response } = context;
      if (response.headersSent || response.destroyed || response.socket?.destroyed) return;
      const controller = new AbortController();
      const end = (): void => controller.abort();
      open.add(controller);
      context.respond = false;
      response.on("close", end).writeHead(200, headers);
      const heartbeat = setInterval(
        () => response.writableNeedDrain || response.write(": heartbeat\n\n"),
        limits.clientMs / 3,
      );
      const expiry = setTimeout(end, Math.min((terms.expires ?? Infinity) - Date.now(), longestMs));
      const checks = watchCaller(terms, recheckMs(limits), end);
      try {
        await pump(sendOn(response, limits, controller.signal), controller.signal);
      } catch (error) {
        // The client reconnects, and is then told what is wrong.
        if (!isRefusal(error) && !controller.signal.aborted) throw error;
      } finally {
        clearInterval(heartbeat);
        clearInterval(checks);
        clearTimeout(expiry);
        open.delete(controller);
        response.end();
      }
    },
  };
}
