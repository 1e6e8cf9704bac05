import type { Change } from "../client";
import type { Schema } from "../model/schema";
import type { Fault } from "../pipeline/refusal";
import type { Builder, Json } from "./builder";
import type { Form } from "./form";
import type { ApiRequest } from "./snippets";

export type Remote<T> =
  | { readonly is: "loading"; readonly value?: T }
  | { readonly is: "ready"; readonly value: T }
  | { readonly is: "failed"; readonly faults: readonly Fault[] };

export type Tab = "records" | "changes" | "fields";

export type TypedChange = Change<Json> & { readonly type: string };

/** All that the console knows of the type that is chosen. */
export interface Workspace {
  readonly type: string;
  readonly tab: Tab;
  readonly builder: Builder;
  /** The query as text, once the user has chosen to type it. */
  readonly typed?: string;
  /** The query that was last run, without its page and its point in time. */
  readonly query: Json;
  /** The cursors of the pages that lead to this one. */
  readonly cursors: readonly string[];
  readonly result: Remote<Json>;
  readonly view: "table" | "json";
  readonly asOf?: number;
  /** What the write `asOf` changed. */
  readonly moment: readonly TypedChange[];
  /** Newest first. */
  readonly feed: Remote<readonly TypedChange[]>;
}

export interface Editor {
  readonly is: "editor";
  readonly form: Form;
  readonly phase: "editing" | "confirming" | "sending";
  readonly faults: readonly Fault[];
  /** Where each form was in the body that those faults are about. */
  readonly paths: Readonly<Record<string, string>>;
}

export interface State {
  readonly token: string;
  readonly schema: Remote<Schema>;
  readonly workspace?: Workspace;
  readonly dialog?: Editor | { readonly is: "token" };
  readonly notice?: string;
  /** Counts queries, so that the late answer to an old one is ignored. */
  readonly ticket: number;
}

export type WorkspaceEvent =
  | { readonly is: "tabChosen"; readonly tab: Tab }
  | { readonly is: "viewChosen"; readonly view: Workspace["view"] }
  | { readonly is: "ticked"; readonly path: readonly string[] }
  | { readonly is: "builderChanged"; readonly change: Partial<Builder>; readonly run: boolean }
  | { readonly is: "modeChosen"; readonly typing: boolean }
  | { readonly is: "typed"; readonly text: string }
  | { readonly is: "ran" }
  | { readonly is: "paged"; readonly by: 1 | -1 }
  | { readonly is: "travelled"; readonly to: number | undefined }
  | {
      readonly is: "answered";
      readonly ticket: number;
      readonly result: Remote<Json>;
      readonly moment: readonly TypedChange[];
    }
  | { readonly is: "changeArrived"; readonly change: TypedChange }
  | { readonly is: "feedFailed"; readonly faults: readonly Fault[] };

export type EditorEvent =
  | { readonly is: "edited"; readonly id: string; readonly name: string; readonly text: string | null }
  | { readonly is: "childAdded"; readonly relation: string }
  | { readonly is: "childToggled"; readonly id: string }
  | { readonly is: "submitted" }
  | { readonly is: "deleteAsked" }
  | { readonly is: "writeFailed"; readonly faults: readonly Fault[] };

export type Event =
  | WorkspaceEvent
  | EditorEvent
  | { readonly is: "started"; readonly type?: string }
  | { readonly is: "schemaLoaded"; readonly schema: Remote<Schema>; readonly type?: string }
  | { readonly is: "typeChosen"; readonly type: string }
  | { readonly is: "tokenAsked" }
  | { readonly is: "tokenSet"; readonly token: string }
  | { readonly is: "recordAsked"; readonly row: Json }
  | { readonly is: "editorOpened"; readonly type: string; readonly stored?: Json }
  | { readonly is: "written"; readonly notice: string }
  | { readonly is: "dialogClosed" }
  | { readonly is: "copyAsked"; readonly as: "curl" | "code"; readonly request: ApiRequest }
  | { readonly is: "noticed"; readonly notice: string | undefined };

/** What a transition asks of the world. Each ends in more events. */
export type Effect =
  | { readonly is: "loadSchema"; readonly type?: string }
  | {
      readonly is: "query";
      readonly ticket: number;
      readonly request: ApiRequest;
      readonly moment?: { readonly tx: number; readonly types: readonly string[] };
    }
  | { readonly is: "loadRecord"; readonly request: ApiRequest }
  | { readonly is: "write"; readonly request: ApiRequest }
  | { readonly is: "watch"; readonly type?: string; readonly since?: number }
  | { readonly is: "copy"; readonly as: "curl" | "code"; readonly request: ApiRequest }
  | { readonly is: "remember"; readonly type?: string };

export type Next<T = State> = readonly [T, ...Effect[]];

export const valueOf = <T>(remote: Remote<T>): T | undefined => (remote.is === "failed" ? undefined : remote.value);
