import { LRUCache } from "lru-cache";
import { dayMs } from "../../pipeline/limits";

// SQLite knows no time zone but the machine's. Times here are in normal form.

const hourMs = 3_600_000;

const formats = new LRUCache<string, Intl.DateTimeFormat>({
  max: 100,
  memoMethod: (timeZone) => new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }),
});

function askOffset(time: number, zone: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:([+-])(\d\d):(\d\d)(?::(\d\d))?)?/.exec(
    formats.memo(zone).format(time),
  )!;
  return (sign === "-" ? -1_000 : 1_000) * (+hours * 3_600 + +minutes * 60 + +seconds);
}

/** Asking is slow, so each day's offset is kept. It is NaN for a day on which the clocks change. */
const offsetsByDay = new LRUCache<string, number>({ max: 50_000 });

function offsetAt(time: number, zone: string): number {
  const day = Math.floor(time / dayMs) * dayMs;
  let offset = offsetsByDay.get(zone + day);
  if (offset === undefined) {
    const atStart = askOffset(day, zone);
    offsetsByDay.set(zone + day, (offset = atStart === askOffset(day + dayMs - 1, zone) ? atStart : NaN));
  }
  return Number.isNaN(offset) ? askOffset(time, zone) : offset;
}

const moved =
  (move: (time: number, offset: number) => number) =>
  (text: unknown, zone: unknown): string | null => {
    const time = Date.parse(text as string);
    return Number.isNaN(time) ? null : new Date(move(time, offsetAt(time, zone as string))).toISOString();
  };

/** What a zone's clocks show at a time. */
export const clockTime = moved((time, offset) => time + offset);

/** The time at which the hour on a zone's clocks began. */
export const hourStart = moved((time, offset) => Math.floor((time + offset) / hourMs) * hourMs - offset);
