import { LRUCache } from "lru-cache";
import { parseDate, parseTime } from "../model/time";

export type Order = "dmy" | "mdy";

const months = "january february march april may june july august september october november december".split(" ");

const clock =
  /(?:^|T|,? (?:at )?)(\d{1,2}):(\d\d)(:\d\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)? ?([+-]\d\d(?::?\d\d)?)?$/i;

/** Parts a cell into its day, its time on a 24-hour clock, and its offset. */
function split(cell: string): { day: string; time?: string; offset?: string } {
  const text = cell.length > 100 ? "" : cell.replace(/\s+/g, " ");
  const match = clock.exec(text);
  if (!match || (match[4] && Number(match[1]) > 12)) return { day: text };
  const [, hour, minutes, seconds = ":00", half, offset] = match;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const time = `${String(hours).padStart(2, "0")}:${minutes}${seconds.replace(",", ".")}`;
  return { day: text.slice(0, match.index), time, offset };
}

export function readClock(cell: string): string | undefined {
  const { day, time, offset } = split(cell);
  return day === "" && time && !offset ? parseTime(time) : undefined;
}

const dateOf = (year: string, month: string, day: string): string | undefined =>
  parseDate(`${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`);

function dayIn(text: string, order: Order): string | undefined {
  const parts = text
    .toLowerCase()
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b( of)?/g, "")
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .split(/[\s,./年月日-]+/)
    .filter(Boolean);
  if (parts.length !== 3) return undefined;
  const named = parts.findIndex((part) => /^[a-z]{3,}$/.test(part));
  if (named >= 0) parts[named] = String(months.findIndex((month) => month.startsWith(parts[named])) + 1);
  const [a, b, c] = parts;
  if (a.length === 4) return named === 2 ? undefined : dateOf(a, b, c);
  return (named < 0 ? order === "mdy" : named === 0) ? dateOf(c, a, b) : dateOf(c, b, a);
}

/** A large file has the same days many times over. */
const days = new LRUCache<string, Record<Order, string | undefined>>({
  max: 20_000,
  memoMethod: (day) => ({ dmy: dayIn(day, "dmy"), mdy: dayIn(day, "mdy") }),
});

/** A date or a time as ISO 8601 spells it, under each order of day and month that gives it a meaning. */
export function dateReadings(cell: string): Record<Order, string | undefined> {
  const { day, time, offset = "" } = split(cell);
  const dates = days.get(day) ?? days.memo(day);
  const reading = (order: Order): string | undefined => {
    const date = dates[order];
    return date && time ? `${date}T${time}${offset}` : date;
  };
  return { dmy: reading("dmy"), mdy: reading("mdy") };
}
