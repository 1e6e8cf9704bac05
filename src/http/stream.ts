import { once } from "node:events";
import type { Context } from "koa";
import { type Feed, readChanges } from "../history/changes";
import { cursorOf } from "../history/points";
import { checkLimit, type Limits } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";

/** What must stay true for a stream to go on. */
export interface Terms {
  /** When the caller's token runs out, in milliseconds since 1970. */
  readonly expires?: number;
  isSameCaller(): Promise<boolean>;
  /** Whether the schema is still the one that the feed was made for. */
  isCurrent(): Promise<boolean>;
}

export interface Streams {
  /**
   * Sends changes until the client leaves or falls behind, or the terms end. It can then resume where it was.
   */
  follow(context: Context, feed: Feed, terms: Terms): Promise<void>;
  endAll(): void;
}

/** The longest that a timer can wait. */
const longestMs = 2 ** 31 - 1;

/** The time between checks of a caller, and the time that one may take. Together they make a minute. */
const recheckMs = 30_000;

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

export function createStreams(limits: Limits): Streams {
  const open = new Set<AbortController>();

  async function pump({ res: response }: Context, feed: Feed, terms: Terms, signal: AbortSignal): Promise<void> {
    // Nothing more is read until the client has taken what was sent, so a slow one costs a page at most.
    async function send(text: string): Promise<void> {
      if (signal.aborted || response.write(text)) return;
      const stalled = setTimeout(() => response.destroy(), limits.clientMs);
      await once(response, "drain", { signal }).catch(() => response.destroy());
      clearTimeout(stalled);
    }

    // An id with no data moves the point at which a client will resume, and raises no event there.
    await send(`id: ${cursorOf(feed.start)}\n\n`);
    for (let position = feed.start; !signal.aborted && (await terms.isCurrent());) {
      const { changes, next } = await readChanges(feed, position);
      // JSON from a column may be laid out over several lines.
      const events = changes.map(
        (change) => `id: ${cursorOf(change.position)}\ndata: ${change.json.replace(/[\r\n]/g, " ")}\n\n`,
      );
      if (events.length > 0) await send(events.join(""));
      position = next;
      await feed.timeline.watch.after(position.tx, signal);
    }
  }

  return {
    endAll: () => open.forEach((controller) => controller.abort()),
    async follow(context, feed, terms) {
      checkLimit(limits, "streams", open.size + 1);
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
      const checks = watchCaller(terms, Math.min(limits.clientMs, recheckMs), end);
      try {
        await pump(context, feed, terms, controller.signal);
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
