import { type Feed, readChanges } from "../history/changes";
import { cursorOf } from "../history/points";
import type { Pump } from "./stream";

/** Sends a feed's changes, for as long as the schema is the one that it was made for. */
export const pumpChanges =
  (feed: Feed, isCurrent: () => Promise<boolean>): Pump =>
  async (send, signal) => {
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
  };
