import { ApiError, type Client, createClient } from "../client";
import type { Fault } from "../pipeline/refusal";
import { copy, download, readBase64, rememberedToken, rememberToken, setAddress, url } from "./browser";
import type { Json } from "./json";
import { type ApiRequest, asCode, asCurl } from "./snippets";
import { type Effect, type Event, failureNotice, type Remote, type State, type TypedChange, type Write } from "./state";

/** The model is known only when the page runs, so here every type is plain JSON. */
type Api = Client<Record<string, Json>>;

type Dispatch = (event: Event) => void;

/** How long to wait for the next key or change before acting on the last. */
const settleMs = 150;
const timelineLength = 100;

const faultsOf = (error: unknown): readonly Fault[] =>
  error instanceof ApiError
    ? error.errors
    : [{ code: "unavailable", path: "", message: `The request failed: ${(error as Error).message}` }];

const settle = <T>(promise: Promise<T>): Promise<Remote<T>> =>
  promise.then(
    (value) => ({ is: "ready", value }),
    (error) => ({ is: "failed", faults: faultsOf(error) }),
  );

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, settleMs));

const call = (api: Api, { verb, type, body }: ApiRequest, signal?: AbortSignal): Promise<Json> =>
  (api[verb] as (type: string, body: unknown, options: object) => Promise<Json>)(type, body, { signal });

const rowsFor = (api: Api, request: ApiRequest, signal: AbortSignal): Promise<Remote<Json[]>> =>
  settle(call(api, request, signal).then(({ items }) => items as Json[]));

function send(api: Api, write: Write): Promise<unknown> {
  if (write.verb === "undo") return api.undo(write.tx);
  return write.verb === "import" ? api.saveCsv(write.type, write.file, write.options as object) : call(api, write);
}

async function changesAt(api: Api, tx: number, types: readonly string[], signal: AbortSignal): Promise<TypedChange[]> {
  const pages = types.map(async (type) =>
    (await api.changes(type, { since: tx - 1, limit: 20 }, { signal })).changes.map((change) => ({ ...change, type })),
  );
  const settled = await Promise.allSettled(pages);
  return settled
    .flatMap((page) => (page.status === "fulfilled" ? page.value : []))
    .filter((change) => change.tx === tx);
}

/** Changes come oldest first, so all are read to get the newest. */
async function timelineOf(api: Api, type: string, key: Json, signal: AbortSignal): Promise<TypedChange[]> {
  let newest: TypedChange[] = [];
  for (let since: string | undefined; ;) {
    const { changes, next } = await api.changes(type, { where: key, since } as object, { signal });
    if (changes.length === 0) return newest;
    newest = [...changes.map((change) => ({ ...change, type })).reverse(), ...newest].slice(0, timelineLength);
    since = next;
  }
}

/** A plain query comes first, so that there are rows even where a stream is refused or a proxy holds it back. */
async function query(api: Api, effect: Effect & { is: "query" }, signal: AbortSignal, tell: Dispatch): Promise<void> {
  const { ticket, request, moment } = effect;
  if (effect.settling) await pause();
  if (moment)
    void changesAt(api, moment.tx, moment.types, signal).then((changes) =>
      tell({ is: "momentLoaded", ticket, changes }),
    );
  let answer = await settle(call(api, request, signal));
  tell({ is: "answered", ticket, answer, live: false });
  // A tab that was opened in the background takes no connection. It asks again when it is shown.
  if (!effect.live || answer.is === "failed" || document.hidden) return;
  try {
    for await (const value of api.live(request.type, request.body as object, { signal }))
      tell({ is: "answered", ticket, answer: { is: "ready", value }, live: true });
  } catch {
    // If the query itself has gone wrong, as when a token runs out, this says why.
    answer = await settle(call(api, request, signal));
    tell({ is: "answered", ticket, answer, live: false });
  }
}

/** One write may hold thousands of changes, so those that come close together are drawn once. */
async function watch(api: Api, effect: Effect & { is: "watch" }, signal: AbortSignal, tell: Dispatch): Promise<void> {
  const { type, since } = effect;
  const waiting: TypedChange[] = [];
  try {
    for await (const change of api.follow(type, { since }, { signal }))
      if (waiting.push({ ...change, type }) === 1)
        void pause().then(() => tell({ is: "changesArrived", changes: waiting.splice(0) }));
  } catch (error) {
    await pause();
    tell({ is: "feedFailed", faults: faultsOf(error) });
  }
}

/** Effects in one lane take each other's place. */
const lanes: Partial<Record<Effect["is"], string>> = {
  query: "listing",
  watch: "listing",
  stop: "listing",
  loadSchema: "schema",
  loadRecord: "record",
  loadTimeline: "timeline",
  loadOptions: "options",
};

const running = new Map<string, AbortController>();

function takeLane(lane: string | undefined): AbortSignal {
  const controller = new AbortController();
  if (lane) running.get(lane)?.abort();
  if (lane) running.set(lane, controller);
  return controller.signal;
}

/** All of the console's dealings with the world. It reaches the server only through the client. */
export async function perform(effect: Effect, { token }: State, dispatch: Dispatch): Promise<void> {
  // With no retries it sends no idempotency keys, which would add a table to a database that is not ours.
  const api: Api = createClient({ url, token, retries: 0 });
  const signal = takeLane(lanes[effect.is]);
  const tell: Dispatch = (event) => void (signal.aborted || token !== rememberedToken() || dispatch(event));
  const complain = (error: unknown): void => tell({ is: "noticed", notice: failureNotice(faultsOf(error)) });
  switch (effect.is) {
    case "loadSchema":
      return tell({ is: "schemaLoaded", schema: await settle(api.schema({ signal })) });
    case "query":
      return query(api, effect, signal, tell);
    case "watch":
      return document.hidden ? undefined : watch(api, effect, signal, tell);
    case "stop":
      return;
    case "loadRecord": {
      const { request, key } = effect;
      return tell({ is: "recordLoaded", type: request.type, key, rows: await rowsFor(api, request, signal) });
    }
    case "loadChildren":
      return tell({
        is: "childrenLoaded",
        of: effect.of,
        relation: effect.relation,
        rows: await rowsFor(api, effect.request, signal),
      });
    case "loadTimeline":
      return tell({
        is: "timelineLoaded",
        of: effect.of,
        timeline: await settle(timelineOf(api, effect.type, effect.key, signal)),
      });
    case "loadOptions": {
      const { id, text, request } = effect;
      if (text) await pause();
      return tell({ is: "optionsLoaded", id, text, options: await rowsFor(api, request, signal) });
    }
    case "write":
      // This client makes one write, so its last change is never that of another.
      return send(api, effect.write).then(
        (answer) => tell({ is: "written", write: effect.write, answer, tx: api.lastChange }),
        (error) => tell({ is: "writeFailed", faults: faultsOf(error) }),
      );
    case "export": {
      const { type, body } = effect.request;
      return api.queryCsv(type, body as object).then((csv) => download(`${type}.csv`, csv), complain);
    }
    case "readFile":
      return readBase64(effect.file).then(
        (text) => tell({ is: "edited", id: effect.id, name: effect.name, text }),
        complain,
      );
    case "download":
      return download(
        effect.name,
        Uint8Array.from(atob(effect.base64), (byte) => byte.charCodeAt(0)),
      );
    case "copy": {
      const copied = await copy((effect.as === "curl" ? asCurl : asCode)(url, token !== "", effect.request));
      return copied ? tell({ is: "noticed", notice: { text: `Copied as ${effect.as}` } }) : undefined;
    }
    case "address":
      return setAddress(effect.address, effect.replace);
    case "rememberToken":
      return rememberToken(token);
  }
}
