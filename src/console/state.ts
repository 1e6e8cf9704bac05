import type { Change } from "../client";
import type { Schema } from "../model/schema";
import type { Fault } from "../pipeline/refusal";
import type { Form } from "./form";
import type { Json } from "./json";
import type { ApiRequest } from "./snippets";
import type { View } from "./view";

export type Remote<T> =
  | { readonly is: "loading"; readonly value?: T }
  | { readonly is: "ready"; readonly value: T }
  | { readonly is: "failed"; readonly faults: readonly Fault[] };

export type TypedChange = Change<Json> & { readonly type: string };

/** An answer with what was asked, since it stays on the screen while the next one loads. */
export interface Result {
  readonly view: View;
  readonly request: ApiRequest<Json>;
  readonly answer: Json;
  /** It will be sent again when it changes. */
  readonly live: boolean;
}

export type Panel = "query" | "history";

/** All that the console knows of the type that is chosen. */
export interface Workspace {
  readonly view: View;
  /** JSON that is being typed. It joins the view when it is run. */
  readonly draft: Partial<Pick<View, "where" | "typed">>;
  /** Those that are unfolded. */
  readonly panels: readonly Panel[];
  readonly result: Remote<Result>;
  /** The ids of the rows that are ticked. */
  readonly selected: readonly string[];
  /** What the write `asOf` changed. */
  readonly moment: readonly TypedChange[];
  /** Newest first. */
  readonly feed: Remote<readonly TypedChange[]>;
}

/** What every dialog that writes has. */
interface Writing {
  readonly sending: boolean;
  readonly faults: readonly Fault[];
}

export interface Editor extends Writing {
  readonly is: "editor";
  readonly form: Form;
  /** Where each form was in the body that the faults are about. */
  readonly paths: Readonly<Record<string, string>>;
  /** The relations that may have children beyond those that are loaded. */
  readonly unfinished: readonly string[];
  /** Delete has been pressed once. */
  readonly confirming?: boolean;
  /** Where the user was going when they were asked whether to throw their edits away. */
  readonly leaving?: View;
  /** Newest first. */
  readonly timeline: Remote<readonly TypedChange[]>;
}

export interface Deleting extends Writing {
  readonly is: "deleting";
  readonly keys: readonly Json[];
}

export interface Importing extends Writing {
  readonly is: "importing";
}

/** The list of records under the one picker that is open. */
export interface Picker {
  readonly id: string;
  readonly text: string;
  readonly options: Remote<readonly Json[]>;
  readonly active: number;
}

export interface Notice {
  readonly text: string;
  /** The write that it offers to undo. */
  readonly undo?: number;
  readonly failed?: boolean;
}

export interface State {
  readonly token: string;
  readonly schema: Remote<Schema>;
  /** The address to show once the schema is there. */
  readonly address: string;
  readonly typeFilter: string;
  readonly workspace?: Workspace;
  readonly dialog?: Editor | Deleting | Importing | { readonly is: "token" };
  readonly picker?: Picker;
  readonly notice?: Notice;
  /** Counts queries, so that the late answer to an old one is ignored. */
  readonly ticket: number;
}

export interface CsvOptions {
  readonly match?: readonly string[];
  readonly ignore?: readonly string[];
  readonly encoding?: string;
  readonly decimalMark?: "." | ",";
  readonly dateOrder?: "dmy" | "mdy";
}

export type Write =
  | ApiRequest
  | { readonly verb: "undo"; readonly tx: number }
  | { readonly verb: "import"; readonly type: string; readonly file: Blob; readonly options: CsvOptions };

export type WorkspaceEvent =
  | { readonly is: "navigated"; readonly address: string }
  | { readonly is: "typeChosen"; readonly type: string }
  /** `stepwise` is for a key or a slider, where a run of changes is one step for the Back button. */
  | { readonly is: "viewChanged"; readonly change: Partial<View>; readonly stepwise?: boolean }
  | { readonly is: "sorted"; readonly by: string }
  | { readonly is: "ticked"; readonly path: readonly string[]; readonly reshape?: boolean }
  | { readonly is: "panelToggled"; readonly panel: Panel }
  | { readonly is: "modeChosen"; readonly typing: boolean }
  | { readonly is: "drafted"; readonly draft: Workspace["draft"] }
  | { readonly is: "ran" }
  | { readonly is: "paged"; readonly by: 1 | -1 }
  | { readonly is: "selected"; readonly ids: readonly string[]; readonly on: boolean }
  | { readonly is: "exportAsked" }
  | { readonly is: "visibilityChanged"; readonly visible: boolean }
  | { readonly is: "answered"; readonly ticket: number; readonly answer: Remote<Json>; readonly live: boolean }
  | { readonly is: "momentLoaded"; readonly ticket: number; readonly changes: readonly TypedChange[] }
  | { readonly is: "changesArrived"; readonly changes: readonly TypedChange[] }
  | { readonly is: "feedFailed"; readonly faults: readonly Fault[] }
  | { readonly is: "recordLoaded"; readonly type: string; readonly key: Json; readonly rows: Remote<readonly Json[]> }
  | { readonly is: "dialogClosed" }
  | { readonly is: "discarded" };

/** `of` names the record that an answer is about, since another may be open by the time that it comes. */
export type EditorEvent =
  | { readonly is: "edited"; readonly id: string; readonly name: string; readonly text: string | null }
  | { readonly is: "childAdded"; readonly relation: string }
  | { readonly is: "childLinked"; readonly relation: string; readonly row: Json }
  | { readonly is: "childToggled"; readonly id: string }
  | { readonly is: "childrenAsked"; readonly relation: string }
  | {
      readonly is: "childrenLoaded";
      readonly of: string;
      readonly relation: string;
      readonly rows: Remote<readonly Json[]>;
    }
  | { readonly is: "timelineLoaded"; readonly of: string; readonly timeline: Editor["timeline"] }
  | { readonly is: "submitted" }
  | { readonly is: "deleteAsked" };

export type PickerEvent =
  | { readonly is: "pickerSearched"; readonly id: string; readonly type: string; readonly text: string }
  | { readonly is: "optionsLoaded"; readonly id: string; readonly text: string; readonly options: Picker["options"] }
  | { readonly is: "pickerMoved"; readonly by: 1 | -1 }
  | { readonly is: "pickerClosed" };

export type WriteEvent =
  | { readonly is: "deleteManyAsked" }
  | { readonly is: "deleteManyConfirmed" }
  | { readonly is: "importAsked" }
  | { readonly is: "importSubmitted"; readonly file: Blob; readonly options: CsvOptions }
  | { readonly is: "undoAsked"; readonly tx: number }
  /** `tx` is absent if nothing changed, or if history is off. */
  | { readonly is: "written"; readonly write: Write; readonly answer: unknown; readonly tx?: number }
  | { readonly is: "writeFailed"; readonly faults: readonly Fault[] };

export type Event =
  | WorkspaceEvent
  | EditorEvent
  | PickerEvent
  | WriteEvent
  | { readonly is: "started" }
  | { readonly is: "schemaLoaded"; readonly schema: Remote<Schema> }
  | { readonly is: "typesFiltered"; readonly text: string }
  | { readonly is: "tokenAsked" }
  | { readonly is: "tokenSet"; readonly token: string }
  | { readonly is: "copyAsked"; readonly as: "curl" | "code"; readonly request: ApiRequest }
  | { readonly is: "fileChosen"; readonly id: string; readonly name: string; readonly file: Blob }
  | { readonly is: "downloadAsked"; readonly name: string; readonly base64: string }
  | { readonly is: "noticed"; readonly notice: Notice | undefined };

/** What a transition asks of the world. Most end in more events. */
export type Effect =
  | { readonly is: "loadSchema" }
  /** A query or a watch takes the place of the one before. `settling` waits a moment for the next key. */
  | {
      readonly is: "query";
      readonly ticket: number;
      readonly request: ApiRequest;
      readonly live: boolean;
      readonly settling: boolean;
      readonly moment?: { readonly tx: number; readonly types: readonly string[] };
    }
  | { readonly is: "watch"; readonly type: string; readonly since: number }
  | { readonly is: "stop" }
  | { readonly is: "loadRecord"; readonly key: Json; readonly request: ApiRequest }
  | { readonly is: "loadChildren"; readonly of: string; readonly relation: string; readonly request: ApiRequest }
  | { readonly is: "loadTimeline"; readonly of: string; readonly type: string; readonly key: Json }
  | { readonly is: "loadOptions"; readonly id: string; readonly text: string; readonly request: ApiRequest }
  | { readonly is: "write"; readonly write: Write }
  | { readonly is: "export"; readonly request: ApiRequest }
  | { readonly is: "readFile"; readonly id: string; readonly name: string; readonly file: Blob }
  | { readonly is: "download"; readonly name: string; readonly base64: string }
  | { readonly is: "copy"; readonly as: "curl" | "code"; readonly request: ApiRequest }
  | { readonly is: "address"; readonly address: string; readonly replace: boolean }
  | { readonly is: "rememberToken" };

export type Next<T = State> = readonly [T, ...Effect[]];

export const valueOf = <T>(remote: Remote<T>): T | undefined => (remote.is === "failed" ? undefined : remote.value);

/** Takes a further step from the state that one step gave, and keeps the effects of both. */
export function andThen([state, ...effects]: Next, step: (state: State) => Next): Next {
  const [next, ...more] = step(state);
  return [next, ...effects, ...more];
}

export const failureNotice = ([{ path, message }]: readonly Fault[]): Notice => ({
  text: path && path !== "tx" ? `${path}: ${message}` : message,
  failed: true,
});
