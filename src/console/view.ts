// All that says what is on the screen, and its spelling as the fragment of a URL.
import type { TypeSchema } from "../model/schema";
import { type Filter, operators } from "./filters";
import { isJson, type Json, parseOrUndefined, same } from "./json";
import type { Ticks } from "./ticks";
import { keyOf } from "./types";

export interface View {
  readonly type: string;
  readonly tab: "records" | "changes" | "fields";
  readonly search: string;
  readonly filters: readonly Filter[];
  /** A further condition, as JSON. */
  readonly where: string;
  readonly sort: string;
  readonly limit?: number;
  /** There are none until the usual columns are changed. */
  readonly columns?: Ticks;
  readonly group: string;
  readonly measure: string;
  /** A whole query as JSON, which then takes the place of all the above. */
  readonly typed?: string;
  /** The cursors of the pages that lead to this one. */
  readonly cursors: readonly string[];
  /** A query with nothing to draw is shown as a table even under `chart`. */
  readonly show: "chart" | "table" | "json";
  readonly asOf?: number;
  /** The key of the record that is open. */
  readonly record?: Json | "new";
  readonly pane: "form" | "timeline";
}

export const newView = (type: string): View => ({
  type,
  tab: "records",
  search: "",
  filters: [],
  where: "",
  sort: "",
  group: "",
  measure: "count",
  cursors: [],
  show: "chart",
  pane: "form",
});

/** Tells one open record from another. It is empty if none is open. */
export const openRecord = ({ type, record, asOf }: View): string =>
  record ? JSON.stringify([type, record, asOf]) : "";

const isString = (value: unknown): boolean => typeof value === "string";
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isTicks = (value: unknown): boolean =>
  isJson(value) && Object.values(value).every((inner) => inner === true || isTicks(inner));
const isFilter = (value: unknown): boolean =>
  isJson(value) &&
  [value.name, value.operator, value.text].every(isString) &&
  Object.hasOwn(operators, value.operator as string);

const text = (given: string): string => given;
const oneOf =
  (...choices: string[]) =>
  (given: string): string | undefined =>
    choices.find((choice) => choice === given);
const json =
  (fits: (value: unknown) => boolean) =>
  (given: string): unknown => {
    const value = parseOrUndefined(given);
    return fits(value) ? value : undefined;
  };

/** An address can come from anyone. A part that has the wrong shape is read as absent. */
const readers: Record<keyof View, (given: string) => unknown> = {
  type: text,
  tab: oneOf("changes", "fields"),
  search: text,
  filters: json((value) => Array.isArray(value) && value.every(isFilter)),
  where: text,
  sort: text,
  limit: json((value) => isCount(value) && value !== 0),
  columns: json(isTicks),
  group: text,
  measure: text,
  typed: text,
  cursors: json((value) => Array.isArray(value) && value.every(isString)),
  show: oneOf("table", "json"),
  asOf: json(isCount),
  record: (given) => (given === "new" ? given : json(isJson)(given)),
  pane: oneOf("timeline"),
};

const parts = Object.keys(readers) as (keyof View)[];

export function viewAt(address: string): View {
  const parameters = new URLSearchParams(address.replace(/^#/, ""));
  const given = parts
    .filter((name) => parameters.has(name))
    .map((name) => [name, readers[name](parameters.get(name)!)])
    .filter(([, value]) => value !== undefined);
  return { ...newView(""), ...Object.fromEntries(given) };
}

/** What is as usual is left out. */
export function addressOf(view: Partial<View>): string {
  const usual = newView("");
  const given = parts
    .filter((name) => view[name] !== undefined && !same(view[name], usual[name]))
    .map((name) => [name, typeof view[name] === "string" ? view[name] : JSON.stringify(view[name])]);
  return `#${new URLSearchParams(given)}`;
}

/** The address at which a record is open. */
export const addressOfRecord = (type: TypeSchema, row: Json, asOf: number | undefined): string =>
  addressOf({ type: type.name, record: keyOf(type, row), asOf });
