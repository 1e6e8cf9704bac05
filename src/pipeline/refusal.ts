/** Every error code and its HTTP status. A test keeps docs/errors.md equal to this list. */
export const statusOf = {
  malformed: 400,
  invalid: 400,
  unknown_field: 400,
  limit_exceeded: 400,
  unauthenticated: 401,
  forbidden: 403,
  unknown_type: 404,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  stale: 409,
  history_gone: 410,
  too_large: 413,
  idempotency_mismatch: 422,
  internal: 500,
  unavailable: 503,
} as const;

export type Code = keyof typeof statusOf;

/** One thing wrong with a request. `path` points into the body, and is `""` for the whole of it. */
export interface Fault {
  readonly code: Code;
  readonly path: string;
  readonly message: string;
}

export const mostFaults = 100;

const brand = Symbol.for("savequery.Refusal");

/** Thrown to refuse a request: nothing is written, and the caller gets these faults. The lowest status leads. */
export class Refusal extends Error {
  readonly faults: readonly Fault[];
  readonly status: number;
  readonly [brand] = true;

  constructor(faults: Fault | readonly Fault[]) {
    const sorted = [faults].flat().sort((a, b) => statusOf[a.code] - statusOf[b.code]);
    super(sorted[0].message);
    this.name = "Refusal";
    this.faults = sorted.slice(0, mostFaults);
    this.status = statusOf[sorted[0].code];
  }
}

/** Unlike `instanceof`, this also knows a Refusal from another installed copy of the package. */
export const isRefusal = (error: unknown): error is Refusal =>
  typeof error === "object" && error !== null && brand in error;

/** Gives a refusal a cause that only an operator can fix. It goes to the log, and never to the caller. */
export const withCause = <T extends Refusal>(refusal: T, cause: unknown): T => Object.assign(refusal, { cause });

/** A refusal keeps its cause from a caller. At start-up and in a command it is the operator who reads the error. */
export function revealCause(error: unknown): unknown {
  if (!isRefusal(error) || !(error.cause instanceof Error)) return error;
  return new Error(`${error.message}: ${error.cause.message}`, { cause: error });
}

export const fault = (code: Code, path: string, message: string): Fault => ({ code, path, message });

export function refuse(code: Code, path: string, message: string): never {
  throw new Refusal(fault(code, path, message));
}

export function refuseAny(faults: readonly Fault[]): void {
  if (faults.length > 0) throw new Refusal(faults);
}

/**
 * Runs one check of many. If it refuses, its faults are noted and the rest can go on, so that a caller learns
 * of them all at once. A broken limit ends the checking: it is there to bound the work.
 */
export function attempt<T>(faults: Fault[], check: () => T): T | undefined {
  try {
    return check();
  } catch (error) {
    if (!isRefusal(error)) throw error;
    if (error.faults.some(({ code }) => code === "limit_exceeded") || faults.length >= mostFaults) {
      throw faults.length >= mostFaults ? new Refusal(faults) : error;
    }
    faults.push(...error.faults);
    return undefined;
  }
}

/** Throws an error again, with the paths of a Refusal rewritten. */
export function relocate(error: unknown, move: (path: string) => string): never {
  if (!isRefusal(error)) throw error;
  throw withCause(new Refusal(error.faults.map((each) => ({ ...each, path: move(each.path) }))), error.cause);
}
