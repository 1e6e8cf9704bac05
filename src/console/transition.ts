import type { Schema } from "../model/schema";
import { typeNamed } from "./builder";
import { inEditor } from "./editor";
import { findForEditing, keyOf, newForm } from "./form";
import { type Event, type Next, type State, valueOf } from "./state";
import { inWorkspace, load, newWorkspace, run } from "./workspace";

export const initialState = (token: string): State => ({ token, schema: { is: "loading" }, ticket: 0 });

function choose(state: State, schema: Schema, wanted: string | undefined): Next {
  const type = schema.types.find(({ name }) => name === wanted) ?? schema.types[0];
  if (!type) return [{ ...state, workspace: undefined }];
  return [...run(state, schema, newWorkspace(schema, type.name)), { is: "watch" }, { is: "remember", type: type.name }];
}

/** Events that mean something only once the schema is there. */
function withSchema(state: State, schema: Schema, event: Event): Next {
  const { workspace, dialog } = state;
  if (event.is === "typeChosen") return choose(state, schema, event.type);
  if (!workspace) return [state];
  const type = typeNamed(schema, workspace.type);
  switch (event.is) {
    case "recordAsked": {
      const body = { find: findForEditing(schema, type), where: keyOf(type, event.row), shape: "list" };
      return [state, { is: "loadRecord", request: { verb: "query", type: type.name, body } }];
    }
    case "editorOpened":
      if (event.type !== type.name) return [state];
      return [
        {
          ...state,
          dialog: { is: "editor", form: newForm(schema, type, event.stored), phase: "editing", faults: [], paths: {} },
        },
      ];
    case "written":
      return [
        ...load({ ...state, dialog: undefined, notice: event.notice }, schema, { ...workspace, asOf: undefined }),
        { is: "loadSchema" },
      ];
    case "edited":
    case "childAdded":
    case "childToggled":
    case "submitted":
    case "deleteAsked":
    case "writeFailed": {
      if (dialog?.is !== "editor")
        return [event.is === "writeFailed" ? { ...state, notice: event.faults[0].message } : state];
      const [editor, ...effects] = inEditor(schema, dialog, event);
      return [{ ...state, dialog: editor }, ...effects];
    }
    default:
      return inWorkspace(state, schema, workspace, event as Parameters<typeof inWorkspace>[3]);
  }
}

/** The whole behaviour of the console: a pure function from a state and an event to the next state and its effects. */
export function transition(state: State, event: Event): Next {
  switch (event.is) {
    case "started":
      return [state, { is: "loadSchema", type: event.type }];
    case "schemaLoaded": {
      const schema = valueOf(event.schema);
      const next = { ...state, schema: event.schema };
      // A refresh that fails must not take away what is on the screen.
      if (!schema) return [state.workspace ? state : next];
      return schema.types.some(({ name }) => name === state.workspace?.type)
        ? [next]
        : choose(next, schema, event.type);
    }
    case "tokenAsked":
      return [{ ...state, dialog: { is: "token" } }];
    case "tokenSet": {
      // Nothing that was loaded for one user stays for the next.
      const next = { ...initialState(event.token.trim().replace(/^Bearer +/i, "")), ticket: state.ticket + 1 };
      return [next, { is: "watch" }, { is: "remember" }, { is: "loadSchema", type: state.workspace?.type }];
    }
    case "dialogClosed":
      return [{ ...state, dialog: undefined }];
    case "copyAsked":
      return [state, { is: "copy", as: event.as, request: event.request }];
    case "noticed":
      return [{ ...state, notice: event.notice }];
    default: {
      const schema = valueOf(state.schema);
      return schema ? withSchema(state, schema, event) : [state];
    }
  }
}
