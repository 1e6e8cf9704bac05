import { once } from "node:events";
import type { Context } from "koa";
import { type Feed, readChanges } from "../history/changes";
import { cursorOf } from "../history/points";
import { checkLimit, type Limits } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";

type IsCurrent = () => Promise<boolean>;

export interface Streams {
  /**
   * Sends changes until the client leaves, falls behind or loses its token, or the schema changes. The client can then
   * resume where it was.
   */
  follow(context: Context, feed: Feed, expires: number | undefined, isCurrent: IsCurrent): Promise<void>;
  endAll(): void;
}

/** The longest that a timer can wait. */
const longestMs = 2 ** 31 - 1;

export function createStreams(limits: Limits): Streams {
  const open = new Set<AbortController>();

  async function pump(
    { res: response }: Context,
    feed: Feed,
    isCurrent: IsCurrent,
    signal: AbortSignal,
  ): Promise<void> {
    // Nothing more is read until the client has taken what was sent, so a slow one costs a page at most.
    async function send(text: string): Promise<void> {
      if (signal.aborted || response.write(text)) return;
      const stalled = setTimeout(() => response.destroy(), limits.clientMs);
      await once(response, "drain", { signal }).catch(() => response.destroy());
      clearTimeout(stalled);
    }

    // An id with no data moves the point at which a client will resume, and raises no event there.
    await send(`id: ${cursorOf(feed.start)}\n\n`);
    for (let position = feed.start; !signal.aborted && (await isCurrent());) {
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
    async follow(context, feed, expires = Infinity, isCurrent) {
      checkLimit(limits, "streams", open.size + 1);
      const { res: response } = context;
      if (response.headersSent || response.destroyed || response.socket?.destroyed) return;
      const controller = new AbortController();
      const end = (): void => controller.abort();
      open.add(controller);
      context.respond = false;
      response.on("close", end).writeHead(200, {
        "Content-Type": "text/event-stream",
        "Cache-Control": "no-store",
        "X-Accel-Buffering": "no",
      });
      const heartbeat = setInterval(
        () => response.writableNeedDrain || response.write(": heartbeat\n\n"),
        limits.clientMs / 3,
      );
      const expiry = setTimeout(end, Math.min(expires - Date.now(), longestMs));
      try {
        await pump(context, feed, isCurrent, controller.signal);
      } catch (error) {
        // The client reconnects, and is then told what is wrong.
        if (!isRefusal(error) && !controller.signal.aborted) throw error;
      } finally {
        clearInterval(heartbeat);
        clearTimeout(expiry);
        open.delete(controller);
        response.end();
      }
    },
  };
}
