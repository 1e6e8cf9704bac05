import { ApiError, type Client, createClient } from "../client";
import type { Fault } from "../pipeline/refusal";
import type { Json } from "./builder";
import { type ApiRequest, asCode, asCurl } from "./snippets";
import type { Effect, Event, Remote, State, TypedChange } from "./state";

/** The model is known only when the page runs, so here every type is plain JSON. */
type Api = Client<Record<string, Json>>;

const url = new URL(".", location.href).href.replace(/\/$/, "");
const tokenKey = `savequery token ${url}`;

export const rememberedToken = (): string => sessionStorage.getItem(tokenKey) ?? "";
export const rememberedType = (): string => new URLSearchParams(location.hash.slice(1)).get("type") ?? "";

const faultsOf = (error: unknown): readonly Fault[] =>
  error instanceof ApiError
    ? error.errors
    : [{ code: "unavailable", path: "", message: `The request failed: ${(error as Error).message}` }];

const settle = <T>(promise: Promise<T>): Promise<Remote<T>> =>
  promise.then(
    (value) => ({ is: "ready", value }),
    (error) => ({ is: "failed", faults: faultsOf(error) }),
  );

const call = (api: Api, { verb, type, body }: ApiRequest): Promise<Json> =>
  (api[verb] as (type: string, body: unknown) => Promise<Json>)(type, body);

async function changesAt(api: Api, tx: number, types: readonly string[]): Promise<TypedChange[]> {
  const pages = types.map(async (type) =>
    (await api.changes(type, { since: tx - 1, limit: 20 })).changes.map((change) => ({ ...change, type })),
  );
  const settled = await Promise.allSettled(pages);
  return settled
    .flatMap((page) => (page.status === "fulfilled" ? page.value : []))
    .filter((change) => change.tx === tx);
}

let watching: AbortController | undefined;

/** All of the console's dealings with the world. It reaches the server only through the client. */
export async function perform(effect: Effect, { token }: State, dispatch: (event: Event) => void): Promise<void> {
  // With no retries it sends no idempotency keys, which would add a table to a database that is not ours.
  const api: Api = createClient({ url, token, retries: 0 });
  switch (effect.is) {
    case "loadSchema": {
      const schema = await settle(api.schema());
      return token === rememberedToken() ? dispatch({ is: "schemaLoaded", schema, type: effect.type }) : undefined;
    }
    case "query": {
      const { ticket, request, moment } = effect;
      const [result, changes] = await Promise.all([
        settle(call(api, request)),
        moment ? changesAt(api, moment.tx, moment.types) : [],
      ]);
      return dispatch({ is: "answered", ticket, result, moment: changes });
    }
    case "loadRecord": {
      const result = await settle(call(api, effect.request));
      const stored = result.is === "ready" ? (result.value.items as Json[])[0] : undefined;
      if (stored) return dispatch({ is: "editorOpened", type: effect.request.type, stored });
      return dispatch({
        is: "noticed",
        notice: result.is === "failed" ? result.faults[0].message : "That record is gone",
      });
    }
    case "write": {
      const result = await settle(call(api, effect.request));
      if (result.is === "failed") return dispatch({ is: "writeFailed", faults: result.faults });
      return dispatch({ is: "written", notice: effect.request.verb === "save" ? "Saved" : "Deleted" });
    }
    case "watch": {
      const { type, since } = effect;
      watching?.abort();
      const { signal } = (watching = new AbortController());
      try {
        if (type !== undefined)
          for await (const change of api.follow(type, { since }, { signal }))
            dispatch({ is: "changeArrived", change: { ...change, type } });
      } catch (error) {
        dispatch({ is: "feedFailed", faults: faultsOf(error) });
      }
      return;
    }
    case "copy": {
      const text = (effect.as === "curl" ? asCurl : asCode)(url, token !== "", effect.request);
      // Browsers keep the clipboard from pages that are neither local nor on HTTPS.
      const copied = await navigator.clipboard?.writeText(text).then(
        () => true,
        () => false,
      );
      return copied ? dispatch({ is: "noticed", notice: `Copied as ${effect.as}` }) : void prompt("Copy this:", text);
    }
    case "remember":
      sessionStorage.setItem(tokenKey, token);
      if (effect.type !== undefined) history.replaceState(null, "", `#${new URLSearchParams({ type: effect.type })}`);
  }
}
