import { type Feed, readChanges } from "../history/changes";
import { cursorOf, type Position } from "../history/points";
import { budgetOf, NoRoom, type Share } from "../pipeline/budget";
import { createTurns, type InTurn } from "../pipeline/turns";
import type { Pump } from "./stream";

/** One write wakes every stream. They read a few at a time, which leaves connections and memory for other requests. */
export const createFeedTurns = (): InTurn => createTurns(4, 1_000);

interface Events {
  readonly bytes: Buffer;
  readonly next: Position;
}

async function readEvents(feed: Feed, after: Position, share: Share): Promise<Events> {
  const { changes, next } = await readChanges(feed, after);
  const size = changes.reduce((sum, { json }) => sum + Buffer.byteLength(json), 0);
  budgetOf(feed.limits).take(share, size);
  // JSON from a column may be laid out over several lines.
  const events = changes.map(
    ({ position, json }) => `id: ${cursorOf(position)}\ndata: ${json.replace(/[\r\n]/g, " ")}\n\n`,
  );
  return { bytes: Buffer.from(events.join("")), next };
}

/** Sends a feed's changes, for as long as the schema is the one that it was made for. */
export const pumpChanges =
  (feed: Feed, isCurrent: () => Promise<boolean>, inTurn: InTurn): Pump =>
  async (send, signal) => {
    const budget = budgetOf(feed.limits);
    const share = { bytes: 0 };

    /** A page for which there is no room is dropped, and read again when there is. Nothing means that the stream is over. */
    async function read(after: Position): Promise<Events | undefined> {
      for (let isLarge = false; ; isLarge = true) {
        const events = await inTurn(async () => {
          if (signal.aborted || !(await isCurrent())) return undefined;
          if (isLarge && !budget.hasRoom(share)) return "wait";
          return readEvents(feed, after, share).catch((error) =>
            error instanceof NoRoom ? ("wait" as const) : Promise.reject(error),
          );
        });
        if (events !== "wait") return events;
        await budget.room(signal);
      }
    }

    async function sendPage(after: Position): Promise<Position | undefined> {
      try {
        const events = await read(after);
        if (events?.bytes.length) await send(events.bytes);
        return events?.next;
      } finally {
        budget.hold(share, 0);
      }
    }

    // An id with no data moves the point at which a client will resume, and raises no event there.
    await send(`id: ${cursorOf(feed.start)}\n\n`);
    for (let position = await sendPage(feed.start); position; position = await sendPage(position))
      await feed.timeline.watch.after(position.tx, signal);
  };
