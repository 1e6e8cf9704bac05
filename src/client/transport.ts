import type { Code, Fault } from "../pipeline/refusal";

export interface ClientOptions {
  /** Where the server is, with its prefix if it has one: `http://127.0.0.1:3000`. */
  readonly url: string;
  /** A bearer token, or a function that is asked for one before each request. */
  readonly token?: string | (() => string | undefined | Promise<string | undefined>);
  readonly fetch?: typeof fetch;
  /** How often to try again after a lost connection or a 429, 502, 503 or 504. It is 3 by default. */
  readonly retries?: number;
}

const brand = Symbol.for("savequery.ApiError");

/** The server refused a request. Nothing was written. */
export class ApiError extends Error {
  /** That of the first fault. */
  readonly code: Code;

  constructor(
    readonly status: number,
    readonly errors: readonly Fault[],
    /** How long the `Retry-After` header asks to wait, or 0. */
    readonly retryAfterMs = 0,
  ) {
    super(errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join("\n"));
    this.name = "ApiError";
    this.code = errors[0].code;
    Object.defineProperty(this, brand, { value: true });
  }

  /** The client is built twice, as an ES module and as CommonJS. `api.as(user)` throws the class of the second. */
  static [Symbol.hasInstance](value: unknown): boolean {
    if (this !== ApiError) return super[Symbol.hasInstance](value);
    return typeof value === "object" && value !== null && brand in value;
  }
}

export interface Call {
  readonly body?: string | Blob;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** `Retry-After` is a number of seconds, or a date. */
function retryAfterMs({ headers }: Response): number {
  const text = headers.get("Retry-After") ?? "";
  return Math.max(0, Number(text) * 1000 || (/[a-z]/i.test(text) && Date.parse(text) - Date.now()) || 0);
}

export const urlOf = ({ url }: ClientOptions, route: string): string => `${url.replace(/\/$/, "")}/api/1/${route}`;

/** Makes one request, and throws an ApiError unless it succeeds. */
export async function send(options: ClientOptions, route: string, { body, headers, signal }: Call): Promise<Response> {
  const token = typeof options.token === "function" ? await options.token() : options.token;
  const response = await (options.fetch ?? fetch)(urlOf(options, route), {
    method: body === undefined ? "GET" : "POST",
    headers: {
      ...(body !== undefined && { "Content-Type": "application/json" }),
      ...(token && { Authorization: `Bearer ${token}` }),
      ...headers,
    },
    body,
    signal,
  });
  if (response.ok) return response;
  // A proxy's error page is not in our form.
  const errors: unknown = await response.json().then(
    (answer) => answer?.errors,
    () => undefined,
  );
  const fallback: Fault = {
    code: response.status > 500 || response.status === 429 ? "unavailable" : "internal",
    path: "",
    message: `The server answered ${response.status}`,
  };
  throw new ApiError(
    response.status,
    Array.isArray(errors) && errors.length > 0 ? errors : [fallback],
    retryAfterMs(response),
  );
}

export const isTransient = (error: unknown): boolean =>
  !(error instanceof ApiError) || [429, 502, 503, 504].includes(error.status);

export const askedWaitMs = (error: unknown): number => (error instanceof ApiError ? error.retryAfterMs : 0);

/** The longest that a timer can wait. */
const longestMs = 2 ** 31 - 1;

/**
 * Waits as long as the server asked, plus a time that doubles with each failure. That time is partly random, so that
 * clients do not all come back at once.
 */
export function backOff(failures: number, askedMs: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const ownMs = Math.min(250 * 2 ** failures, 10_000) * (0.5 + Math.random() / 2);
    const timer = setTimeout(done, Math.min(askedMs + ownMs, longestMs));
    signal?.addEventListener("abort", done);
  });
}

export async function withRetries<T>(
  retries: number,
  signal: AbortSignal | undefined,
  attempt: () => Promise<T>,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (failures >= retries || !isTransient(error) || signal?.aborted) throw error;
      await backOff(failures, askedWaitMs(error), signal);
    }
  }
}
