import type { Auth } from "../access/authenticate";
import type { Rules } from "../access/rules";
import type { HistoryOption } from "../history/exclude";
import { expectKeys } from "../json/expect";
import type { Collate } from "../language/tree";
import type { SearchOption } from "../model/search";
import type { TypeChoice } from "../model/served";
import { dayMs, defaultLimits, type Limits } from "../pipeline/limits";
import type { Steps } from "./steps";

/** As much of a pino logger as is used. */
export interface Logger {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What `createApi` takes beside the DataSource, and what a config file exports as `api`. */
export interface ApiOptions extends TypeChoice {
  /** How callers are told apart. Without it, all are anonymous. */
  readonly auth?: Auth;
  /** Who may do what. Without them, anyone may do anything. */
  readonly rules?: Rules;
  /** Records every change, in tables that it adds to the database. `exclude` names types and fields to leave out. */
  readonly history?: HistoryOption;
  /** The types and fields that `$search` works on. Each type gets an index in the database. */
  readonly search?: SearchOption;
  /** How text sorts where an `orderBy` does not say. The default is `"codePoint"`. */
  readonly collate?: Collate;
  /** Your own functions, run before or after named steps of the pipelines. */
  readonly steps?: Steps;
  readonly limits?: Partial<Limits>;
  /** The origins, beside the server's own, whose pages may call it. `"*"` is all of them. */
  readonly origins?: readonly string[];
  /** Answers show an entity's `geometry` as GeoJSON, its `hstore` as an object, and so on, in place of their text. */
  readonly objectValues?: boolean;
  /** Refuses every write. */
  readonly readOnly?: boolean;
  /** With no `rules`: answers under any host name, and lets `serve` listen beyond loopback. */
  readonly allowAnonymous?: boolean;
  /** `false` turns the console at `/` off. */
  readonly console?: boolean;
  /** The path under which every route is served, such as `/data`. */
  readonly prefix?: string;
  /** Gets a line for each request, and the errors. */
  readonly logger?: Logger;
}

export const optionNames: readonly (keyof ApiOptions)[] = [
  "auth",
  "rules",
  "include",
  "exclude",
  "history",
  "search",
  "collate",
  "steps",
  "limits",
  "origins",
  "objectValues",
  "readOnly",
  "allowAnonymous",
  "console",
  "prefix",
  "logger",
];

export function withDefaults(overrides: Partial<Limits> = {}): Limits {
  for (const [name, value] of Object.entries(expectKeys(overrides, "limits", Object.keys(defaultLimits)))) {
    if (!Number.isSafeInteger(value) || Number(value) < 1) throw new Error(`limits.${name} must be a positive integer`);
    if (name.endsWith("Ms") && Number(value) > dayMs) throw new Error(`limits.${name} can be at most a day`);
  }
  return Object.freeze({ ...defaultLimits, ...overrides });
}
