import { createAuthClient } from "better-auth/client";
import { useSyncExternalStore } from "preact/compat";
import { createClient, type Live } from "savequery/client";
import type { Model } from "../entities";

export const api = createClient<Model>({ url: "/data" });
export const accounts = createAuthClient();

/** Signing in or out loads the page again, so this holds for as long as the client does. */
export const me = (await accounts.getSession()).data?.user;

export const imageUrl = ({ id }: { id: number }): string => api.fileUrl("Image", id, "bytes");

/** The newest answer of a live query, or `undefined` before the first. A refusal is thrown. */
export function useLive<T>(store: Live<T>): T | undefined {
  const error = useSyncExternalStore(store.subscribe, () => store.error);
  if (error) throw error;
  return useSyncExternalStore(store.subscribe, store.get);
}
