import { groupBy } from "../../collections/lists";
import { dayMs } from "../../pipeline/limits";

/** One way in which programs write a time to SQLite. */
export type TimeSpelling =
  | { readonly as: "date" | "milliseconds" | "seconds" | "julian" }
  | {
      readonly as: "text";
      readonly separator: string;
      /** Digits after the point of the seconds; -1 if there are no seconds. */
      readonly digits: number;
      /** What follows the time: nothing, `Z` or an offset. */
      readonly zone: string;
    };

const epochAsJulianDay = 2_440_587.5;

/** Numbers are told apart by their size, as `normalTime` tells them. */
function unitOf(number: number): "milliseconds" | "seconds" | "julian" {
  if (Math.abs(number) > 1e11) return "milliseconds";
  return number >= 0 && number < 5_373_484.5 ? "julian" : "seconds";
}

function spellingOf(stored: unknown): TimeSpelling | undefined {
  if (typeof stored === "number" || typeof stored === "bigint") return { as: unitOf(Number(stored)) };
  const match = /^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(?:\.(\d+))?( ?(?:Z|[+-]\d\d:\d\d))?)?$/.exec(
    String(stored),
  );
  if (!match) return undefined;
  const [, separator, seconds, fraction = "", zone = ""] = match;
  return separator ? { as: "text", separator, digits: seconds ? fraction.length : -1, zone } : { as: "date" };
}

/** A spelling, and the digits that it takes for a time that is not a whole second. */
export type TimeHabit = TimeSpelling & { readonly finest: number };

/** The commonest spelling among some stored values. Many programs leave out a fraction that is zero, or its last zeros. */
export function habitOf(samples: readonly unknown[]): TimeHabit | undefined {
  const spellings = samples.flatMap((sample) => spellingOf(sample) ?? []);
  const families = groupBy(spellings, (each) => JSON.stringify({ ...each, digits: undefined }));
  const [family] = families.sort((a, b) => b.length - a.length);
  if (family?.[0].as !== "text") return family && { ...family[0], finest: 0 };
  const digits = family.map((each) => (each.as === "text" ? each.digits : 0));
  const finest = Math.max(...digits);
  // Django writes microseconds unless they are zero, and a column seldom holds a whole second to show that.
  const padded = samples.some((sample) => /\.0{6}$/.test(String(sample)));
  const trims = finest === 6 && family[0].separator === " " && family[0].zone === "" && !padded;
  return { ...family[0], digits: trims ? 0 : Math.min(...digits), finest };
}

function asText({ separator, digits, finest, zone }: TimeHabit & { as: "text" }, time: number): string {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)/.exec(zone) ?? [];
  const offset = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
  const [, date, clock, seconds, fraction] = /^(.*)T(.{5})(.{3})\.(.{3})/.exec(new Date(time + offset).toISOString())!;
  const needed = fraction.replace(/0+$/, "").length;
  const length = needed > Math.max(0, digits) ? Math.max(finest, 3) : digits;
  const end = length > 0 ? `${seconds}.${fraction.padEnd(length, "0").slice(0, length)}` : seconds;
  return `${date}${separator}${clock}${length < 0 && seconds === ":00" ? "" : end}${zone}`;
}

/** A time in a habit's spelling, with more digits if it needs them; `undefined` if it would be read back as another. */
export function writeTime(habit: TimeHabit, iso: string): string | number | bigint | undefined {
  const time = Date.parse(iso);
  if (habit.as === "text") return asText(habit, time);
  if (habit.as === "date") {
    const midnight = time % dayMs === 0;
    return midnight ? iso.slice(0, 10) : asText({ as: "text", separator: " ", digits: 0, finest: 3, zone: "" }, time);
  }
  const number = { milliseconds: time, seconds: time / 1000, julian: time / dayMs + epochAsJulianDay }[habit.as];
  if (unitOf(number) !== habit.as) return undefined;
  return Number.isInteger(number) && habit.as !== "julian" ? BigInt(number) : number;
}
