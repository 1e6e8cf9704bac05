import { type Fault, fault, Refusal } from "./refusal";

/** Every limit and its default. The `limits` option overrides them by name. */
export const defaultLimits = Object.freeze({
  /** Bytes in a request's body. */
  bodyBytes: 10 * 1024 * 1024,
  /** Bytes up to which a body may be JSON5, which is slow to parse. */
  json5Bytes: 256 * 1024,
  /** Relations nested in one another, in `find`, `where`, `orderBy` or a save. */
  depth: 10,
  /** Levels of `$and`, `$or` and `$not`, and of arrays and objects in a value. */
  nesting: 100,
  /** Levels of a relation that `recurse` follows. */
  recursion: 1_000,
  /** Conditions in a request. A selected relation, a measure and a sort key each count as one too. */
  conditions: 1_000,
  /** Values in one `in` or `notIn`. */
  inValues: 100_000,
  /** Objects that one request saves or deletes. */
  objects: 100_000,
  /** Requests in a batch. */
  batch: 1_000,
  /** Rows in an answer, counting every level. */
  rows: 250_000,
  /** Bytes in an answer. */
  answerBytes: 64 * 1024 * 1024,
  /** Milliseconds for a query. */
  queryMs: 5_000,
  /** Milliseconds to wait for a lock or a connection. */
  lockMs: 3_000,
  /** Writes that may be waiting or running. */
  writeQueue: 1_000,
  /** Bytes in the bodies of those writes. */
  writeQueueBytes: 128 * 1024 * 1024,
  /** Bytes in the large bodies, answers and pages of changes that are in memory at one time. */
  inFlightBytes: 128 * 1024 * 1024,
  /** Milliseconds that a client may take to send a request, or may go without reading its answer. */
  clientMs: 30_000,
  /** Open change streams. */
  streams: 1_000,
  /** Open streams of live queries. */
  liveStreams: 10_000,
  /** Queries in one of those. */
  liveQueries: 100,
});

export type Limits = Readonly<Record<keyof typeof defaultLimits, number>>;

/** Timers overflow not far beyond this. */
export const dayMs = 86_400_000;

const subjects = {
  bodyBytes: ["too_large", "The body is too large"],
  depth: ["limit_exceeded", "Relations are nested too deeply"],
  nesting: ["limit_exceeded", "This is nested too deeply"],
  recursion: ["limit_exceeded", "The tree is too deep"],
  conditions: ["limit_exceeded", "There are too many conditions"],
  inValues: ["limit_exceeded", "The list has too many values"],
  objects: ["limit_exceeded", "The request writes too many objects"],
  batch: ["limit_exceeded", "The batch has too many requests"],
  rows: ["limit_exceeded", "The answer would have too many rows"],
  answerBytes: ["limit_exceeded", "The answer would be too large"],
  queryMs: ["limit_exceeded", "The query took too long"],
  lockMs: ["unavailable", "The database is locked or busy"],
  writeQueue: ["unavailable", "Too many writes are waiting"],
  writeQueueBytes: ["unavailable", "Too many writes are waiting"],
  inFlightBytes: ["unavailable", "Too many large requests and answers are under way"],
  clientMs: ["malformed", "The body took too long to arrive"],
  streams: ["unavailable", "Too many change streams are open"],
  liveStreams: ["unavailable", "Too many streams of live queries are open"],
  liveQueries: ["limit_exceeded", "The stream has too many queries"],
} as const;

export type Limit = keyof typeof subjects;

/** The fault for a broken limit, which names it. */
export function overLimit(limits: Limits, name: Limit, path = ""): Fault {
  const [code, subject] = subjects[name];
  return fault(code, path, `${subject}: limits.${name} is ${limits[name]}`);
}

export function checkLimit(limits: Limits, name: Limit, amount: number, path = ""): void {
  if (amount > limits[name]) throw new Refusal(overLimit(limits, name, path));
}

export function checkSize(limits: Limits, answer: string): string {
  // A UTF-16 unit takes at most three bytes, so most answers need no measuring.
  if (answer.length * 3 > limits.answerBytes) checkLimit(limits, "answerBytes", Buffer.byteLength(answer));
  return answer;
}
