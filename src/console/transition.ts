import type { Schema } from "../model/schema";
import { inEditor } from "./editor";
import { show } from "./navigation";
import { inPicker } from "./picker";
import { type Event, type Next, type State, valueOf, type WorkspaceEvent } from "./state";
import { addressOf, viewAt } from "./view";
import { inWorkspace } from "./workspace";
import { inWrites } from "./writes";

export const initialState = (token: string, address: string): State => ({
  token,
  schema: { is: "loading" },
  address,
  typeFilter: "",
  ticket: 0,
});

/** Events that mean something only once a type is on the screen. */
function withType(state: State, schema: Schema, event: Event): Next {
  switch (event.is) {
    case "edited":
    case "childAdded":
    case "childLinked":
    case "childToggled":
    case "childrenAsked":
    case "childrenLoaded":
    case "timelineLoaded":
    case "submitted":
    case "deleteAsked": {
      if (state.dialog?.is !== "editor") return [state];
      const [dialog, ...effects] = inEditor(schema, state.dialog, state.workspace!.view, event);
      return [{ ...state, dialog }, ...effects];
    }
    case "pickerSearched":
    case "optionsLoaded":
    case "pickerMoved":
    case "pickerClosed": {
      const [picker, ...effects] = inPicker(schema, state.picker, event);
      return [{ ...state, picker }, ...effects];
    }
    case "deleteManyAsked":
    case "deleteManyConfirmed":
    case "importAsked":
    case "importSubmitted":
    case "undoAsked":
    case "written":
    case "writeFailed":
      return inWrites(state, schema, event);
    default:
      return inWorkspace(state, schema, event as WorkspaceEvent);
  }
}

/** The whole behaviour of the console: a pure function from a state and an event to the next state and its effects. */
export function transition(state: State, event: Event): Next {
  const { workspace } = state;
  switch (event.is) {
    case "started":
      return [state, { is: "loadSchema" }];
    case "schemaLoaded": {
      const schema = valueOf(event.schema);
      const next = { ...state, schema: event.schema };
      // A refresh that fails must not take away what is on the screen.
      if (!schema) return [workspace ? state : next];
      if (schema.types.some(({ name }) => name === workspace?.view.type)) return [next];
      const view = viewAt(state.address);
      // A link to a type that needs a token still leads there once the token is given.
      const [shown, ...effects] = show({ ...next, workspace: undefined }, schema, view, { replace: true });
      const dialog = state.dialog?.is === "token" ? state.dialog : shown.dialog;
      return [{ ...shown, dialog, address: shown.workspace?.view.type === view.type ? "" : state.address }, ...effects];
    }
    case "typesFiltered":
      return [{ ...state, typeFilter: event.text }];
    case "tokenAsked":
      return [{ ...state, dialog: { is: "token" } }];
    case "tokenSet": {
      // Nothing that was loaded for one user stays for the next.
      const token = event.token.trim().replace(/^Bearer +/i, "");
      const address = viewAt(state.address).type || !workspace ? state.address : addressOf(workspace.view);
      const next = { ...initialState(token, address), ticket: state.ticket + 1 };
      return [next, { is: "stop" }, { is: "rememberToken" }, { is: "loadSchema" }];
    }
    case "copyAsked":
      return [state, { is: "copy", as: event.as, request: event.request }];
    case "fileChosen":
      return [state, { ...event, is: "readFile" }];
    case "downloadAsked":
      return [state, { ...event, is: "download" }];
    case "noticed":
      return [{ ...state, notice: event.notice }];
    default: {
      const schema = valueOf(state.schema);
      if (schema && workspace) return withType(state, schema, event);
      if (event.is === "navigated") return [{ ...state, address: event.address }];
      return [event.is === "dialogClosed" ? { ...state, dialog: undefined } : state];
    }
  }
}
