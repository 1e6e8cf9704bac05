import { cellAt, follow, split, valueIn } from "./model";
import { compareCells } from "./order";
import { matches, spelling } from "./where";

const functions = ["count", "sum", "avg", "min", "max", "countDistinct"];
export const functionOf = (options) => functions.find((name) => name in options);

/** The value of a measure over some rows, with its kind. */
export function measure(data, type, rows, options) {
  const how = functionOf(options);
  const path = split(type, options[how]);
  const trimAt = path.steps.map(({ many }) => many).lastIndexOf(true) + 1;
  const trimmed = follow(data, rows, path.steps.slice(0, trimAt)).filter((row) =>
    matches(data, path.steps[trimAt - 1]?.target ?? type, row, options.where),
  );
  const ends = follow(data, trimmed, path.steps.slice(trimAt));
  if (how === "count") return { kind: "integer", value: ends.length };

  const present = ends.map((row) => valueIn(row, path)).filter((value) => value !== null);
  if (how === "countDistinct") return { kind: "integer", value: new Set(present.map(spelling)).size };

  const kind = path.kind === "json" ? "float" : path.kind;
  const values = present.filter((value) => path.kind !== "json" || typeof value === "number");
  if (how === "min" || how === "max") {
    const cells = values.map((value) => ({ kind, value }));
    return cells.sort((a, b) => compareCells(data, a, b, { descending: how === "max" }))[0] ?? { kind, value: null };
  }
  // No number has more than two decimals, so whole hundredths add up exactly.
  const hundredths = values.reduce((sum, value) => sum + Math.round(value * 100), 0);
  if (how === "avg") return { kind: "float", value: values.length ? hundredths / (100 * values.length) : null };
  return { kind, value: kind === "decimal" ? (hundredths / 100).toFixed(2) : hundredths / 100 };
}

/** What a wall clock in the zone shows, as a date whose UTC fields hold it. Swedish spells times as ISO 8601 does. */
const wallClock = (time, timeZone) =>
  new Date(`${new Date(time).toLocaleString("sv", { timeZone }).replace(" ", "T")}Z`);

function startOf(unit, { kind, value }, zone) {
  if (value === null) return null;
  const clock = wallClock(value, kind === "date" ? "UTC" : zone);
  if (unit === "hour") {
    const time = new Date(value);
    return new Date(time.setUTCMilliseconds(0) - (clock.getTime() % 3_600_000)).toISOString();
  }
  const [year, month, day] = [clock.getUTCFullYear(), clock.getUTCMonth(), clock.getUTCDate()];
  const first = {
    day: Date.UTC(year, month, day),
    week: Date.UTC(year, month, day - ((clock.getUTCDay() + 6) % 7)),
    month: Date.UTC(year, month),
    quarter: Date.UTC(year, month - (month % 3)),
    year: Date.UTC(year, 0),
  }[unit];
  return new Date(first).toISOString().slice(0, 10);
}

function keyCell(data, type, row, key) {
  if (typeof key === "string") return cellAt(data, type, row, key);
  const { zone = "UTC", ...period } = key;
  const [[unit, path]] = Object.entries(period);
  return { kind: unit === "hour" ? "time" : "date", value: startOf(unit, cellAt(data, type, row, path), zone) };
}

/** The entries of a `groupBy` or a `find`, each as a name and what it stands for. */
export const entriesOf = (list) =>
  list.flatMap((entry) => (typeof entry === "string" ? [[entry, entry]] : Object.entries(entry)));

/** Each group's keys and measures, by name. */
export function groups(data, type, rows, { groupBy, find = [] }) {
  const keysOf = (row) => entriesOf(groupBy).map(([name, key]) => [name, keyCell(data, type, row, key)]);
  const members = new Map(groupBy.length ? [] : [[spelling([]), []]]);
  for (const row of rows) {
    const name = spelling(keysOf(row));
    members.set(name, [...(members.get(name) ?? []), row]);
  }
  return [...members.values()].map((group) =>
    Object.fromEntries([
      ...keysOf(group[0]),
      ...entriesOf(find).map(([name, options]) => [name, measure(data, type, group, options)]),
    ]),
  );
}
