import type { Code, Fault } from "../pipeline/refusal";

export interface ClientOptions {
  /** Where the server is, with its prefix if it has one: `http://127.0.0.1:3000`. */
  readonly url: string;
  /** A bearer token, or a function that is asked for one before each request. */
  readonly token?: string | (() => string | undefined | Promise<string | undefined>);
  readonly fetch?: typeof fetch;
  /** How often to try again after a lost connection or a 502, 503 or 504. It is 3 by default. */
  readonly retries?: number;
}

/** The server refused a request. Nothing was written. */
export class ApiError extends Error {
  /** That of the first fault. */
  readonly code: Code;

  constructor(
    readonly status: number,
    readonly errors: readonly Fault[],
  ) {
    super(errors.map(({ path, message }) => (path ? `${path}: ${message}` : message)).join("\n"));
    this.name = "ApiError";
    this.code = errors[0].code;
  }
}

export interface Call {
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Makes one request, and throws an ApiError unless it succeeds. */
export async function send(options: ClientOptions, route: string, { body, headers, signal }: Call): Promise<Response> {
  const token = typeof options.token === "function" ? await options.token() : options.token;
  const response = await (options.fetch ?? fetch)(`${options.url.replace(/\/$/, "")}/api/1/${route}`, {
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
    code: response.status > 500 ? "unavailable" : "internal",
    path: "",
    message: `The server answered ${response.status}`,
  };
  throw new ApiError(response.status, Array.isArray(errors) && errors.length > 0 ? errors : [fallback]);
}

export const mayPass = (error: unknown): boolean =>
  !(error instanceof ApiError) || [502, 503, 504].includes(error.status);

/** Waits longer after each failure, and by a random amount, so that clients do not all come back at once. */
export function backOff(failures: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, Math.min(250 * 2 ** failures, 10_000) * (0.5 + Math.random() / 2));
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
      if (failures >= retries || !mayPass(error) || signal?.aborted) throw error;
      await backOff(failures, signal);
    }
  }
}
