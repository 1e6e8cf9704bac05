import type { Fault } from "../pipeline/refusal";
import { eventsOf } from "./events";
import { ApiError, askedWaitMs, backOff, type ClientOptions, isTransient, send } from "./transport";
import type { Live } from "./types/client";

/** One query, however many stores ask it. It is on the connection for as long as it has listeners. */
interface Entry {
  readonly name: string;
  /** Its part of the request's body. */
  readonly json: string;
  readonly listeners: Set<() => void>;
  text?: string;
  answer?: unknown;
  error?: ApiError;
  refusedAt?: number;
}

/** How long a refusal stands for new listeners too. A view that shows it subscribes again, which must not be a loop. */
const refusalMs = 2_000;

/** What the server refuses with in the middle of a stream has no status of its own. */
const statuses: Partial<Record<Fault["code"], number>> = {
  unauthenticated: 401,
  forbidden: 403,
  internal: 500,
  unavailable: 503,
};

/** Listeners are called in a later microtask, when every answer is in place, so none sees two writes mixed. */
function take(entries: readonly Entry[], answers: Record<string, unknown>): void {
  for (const entry of entries) {
    const answer = answers[entry.name];
    const text = JSON.stringify(answer);
    if (text !== undefined && text !== entry.text) tell(Object.assign(entry, { text, answer }));
  }
}

/** A listener that throws must not stop the others, or the connection. */
function tell({ listeners }: Entry): void {
  for (const listener of [...listeners]) queueMicrotask(() => listeners.has(listener) && listener());
}

/** Fails the queries that an error names, or all of them if it names none. */
function fail(entries: readonly Entry[], { status, errors }: ApiError): void {
  const faultsOf = ({ name }: Entry): Fault[] =>
    errors
      .filter(({ path }) => path.split(".")[0] === name)
      .map((fault) => ({ ...fault, path: fault.path.replace(/^\w+(\.(body|query))?\.?/, "") }));
  const named = entries.filter((entry) => faultsOf(entry).length > 0);
  for (const entry of named.length > 0 ? named : entries) {
    const error = new ApiError(status, named.length > 0 ? faultsOf(entry) : errors);
    tell(Object.assign(entry, { error, refusedAt: Date.now(), text: undefined, answer: undefined }));
  }
}

/** Keeps one connection open for these queries, until the signal aborts or all have failed. */
async function connect(options: ClientOptions, all: readonly Entry[], signal: AbortSignal): Promise<void> {
  for (let failures = 0; !signal.aborted; failures++) {
    const entries = all.filter(({ error }) => !error);
    if (entries.length === 0) return;
    const body = `{${entries.map(({ name, json }) => `"${name}":${json}`).join(",")}}`;
    try {
      for await (const { data } of eventsOf(await send(options, "live", { body, signal }))) {
        if (!data || signal.aborted) continue;
        const { answers, errors } = JSON.parse(data);
        if (errors) throw new ApiError(statuses[errors[0].code as Fault["code"]] ?? 400, errors);
        failures = 0;
        take(entries, answers);
      }
      await backOff(failures, 0, signal);
    } catch (error) {
      if (signal.aborted) return;
      if (isTransient(error)) await backOff(failures, askedWaitMs(error), signal);
      else fail(entries, error as ApiError);
    }
  }
}

/** Gives the newest answer each time that it is asked, and waits if that has been given already. */
async function* answersOf<T>(store: Live<T>, signal?: AbortSignal): AsyncGenerator<T> {
  let wake: (() => void) | undefined;
  const onChange = (): void => wake?.();
  const unsubscribe = store.subscribe(onChange);
  signal?.addEventListener("abort", onChange);
  try {
    for (let given: T | undefined; !signal?.aborted;) {
      if (store.error) throw store.error;
      const answer = store.get();
      if (answer === undefined || answer === given) await new Promise<void>((resolve) => (wake = resolve));
      else yield (given = answer);
    }
  } finally {
    signal?.removeEventListener("abort", onChange);
    unsubscribe();
  }
}

/** Gives the function that makes a store of a query, which it takes as `{"query":…,"body":…}`. */
export function createLive(options: ClientOptions): <T>(json: string, signal?: AbortSignal) => Live<T> {
  const entries = new Map<string, Entry>();
  let connection: { readonly entries: readonly Entry[]; readonly controller: AbortController } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let names = 0;

  /** A view that is drawn again drops its queries and asks them anew in one turn. That need not be told to the server. */
  function reconnect(): void {
    timer = undefined;
    for (const [json, { listeners }] of entries) if (listeners.size === 0) entries.delete(json);
    const wanted = [...entries.values()];
    const { entries: open = [], controller } = connection ?? {};
    if (wanted.length === open.length && wanted.every((entry) => open.includes(entry))) return;
    controller?.abort();
    connection = { entries: wanted, controller: new AbortController() };
    void connect(options, wanted, connection.controller.signal);
  }

  const reconnectSoon = (): void => void (timer ??= setTimeout(reconnect));

  function tryAgain(entry: Entry): void {
    tell(Object.assign(entry, { error: undefined }));
    connection?.controller.abort();
    connection = undefined;
  }

  return <T>(json: string, signal?: AbortSignal): Live<T> => {
    let last: Entry | undefined;
    const current = (): Entry | undefined => (last = entries.get(json) ?? last);
    const store: Live<T> = {
      get: () => current()?.answer as T | undefined,
      get error() {
        return current()?.error;
      },
      subscribe(onChange) {
        if (signal?.aborted) return () => undefined;
        if (!entries.has(json)) entries.set(json, { name: `q${++names}`, json, listeners: new Set() });
        const entry = current()!;
        if (entry.error && Date.now() > entry.refusedAt! + refusalMs) tryAgain(entry);
        const { listeners } = entry;
        const listener = (): void => onChange(store.get());
        const unsubscribe = (): void => {
          signal?.removeEventListener("abort", unsubscribe);
          listeners.delete(listener);
          reconnectSoon();
        };
        signal?.addEventListener("abort", unsubscribe);
        listeners.add(listener);
        reconnectSoon();
        return unsubscribe;
      },
      [Symbol.asyncIterator]: () => answersOf(store, signal),
    };
    return store;
  };
}
