import type { Schema } from "../model/schema";
import { newEditor } from "./editor";
import { same } from "./json";
import { load, loadTimeline, type Manner, show, withWorkspace } from "./navigation";
import { columnsOf, exportOf, queryOf, requestOf } from "./query";
import { andThen, failureNotice, type Next, type State, valueOf, type WorkspaceEvent } from "./state";
import { toggle } from "./ticks";
import { typeNamed } from "./types";
import { newView, type View, viewAt } from "./view";

/** How many changes the feed shows. */
const feedLength = 100;

/** A change to any other part of the view starts again from the first page. */
const keepsPage = ["record", "pane", "show", "tab", "cursors"];

function typedText(schema: Schema, view: View): string {
  try {
    return JSON.stringify(queryOf(schema, view), null, 2);
  } catch {
    return JSON.stringify(queryOf(schema, newView(view.type)), null, 2);
  }
}

export function inWorkspace(state: State, schema: Schema, event: WorkspaceEvent): Next {
  const { view, draft, panels, result, selected, feed } = state.workspace!;
  const { dialog } = state;
  const type = typeNamed(schema, view.type);
  const change = (parts: Partial<View>, manner?: Manner, from = state): Next => {
    const cursors = Object.keys(parts).every((name) => keepsPage.includes(name)) ? view.cursors : [];
    return show(from, schema, { ...view, cursors, ...parts }, manner);
  };

  switch (event.is) {
    case "navigated":
      return show({ ...state, address: "" }, schema, viewAt(event.address), { replace: true });
    case "typeChosen":
      return show({ ...state, address: "" }, schema, newView(event.type));
    case "viewChanged": {
      // The first key of a search is a step. Those after it only change that step.
      const begun = (Object.keys(event.change) as (keyof View)[]).every((name) => !same(view[name], newView("")[name]));
      return change(event.change, { replace: event.stepwise && begun, settling: event.stepwise });
    }
    case "sorted":
      return change({ sort: view.sort === event.by ? `-${event.by}` : view.sort === `-${event.by}` ? "" : event.by });
    case "ticked":
      return change({ columns: toggle(schema, type, columnsOf(schema, view), event.path, event.reshape) });
    case "panelToggled": {
      const { panel } = event;
      if (!panels.includes(panel)) return [withWorkspace(state, { panels: [...panels, panel] }), { is: "loadSchema" }];
      const folded = withWorkspace(state, { panels: panels.filter((each) => each !== panel) });
      return panel === "history" && view.asOf !== undefined ? change({ asOf: undefined }, {}, folded) : [folded];
    }
    case "modeChosen":
      return change({ typed: event.typing ? (view.typed ?? typedText(schema, view)) : undefined });
    case "drafted":
      return [withWorkspace(state, { draft: { ...draft, ...event.draft } })];
    case "ran": {
      const next = change({ where: view.where, ...draft });
      return next[0].ticket === state.ticket ? andThen(next, (unchanged) => load(unchanged, schema)) : next;
    }
    case "paged": {
      const next = result.is === "ready" && result.value.answer.next;
      if (event.by === -1) return change({ cursors: view.cursors.slice(0, -1) });
      return typeof next === "string" ? change({ cursors: [...view.cursors, next] }) : [state];
    }
    case "selected": {
      const others = selected.filter((id) => !event.ids.includes(id));
      return [withWorkspace(state, { selected: event.on ? [...others, ...event.ids] : others })];
    }
    case "exportAsked":
      return result.is === "failed" ? [state] : [state, { is: "export", request: exportOf(schema, view) }];
    case "visibilityChanged":
      // A browser opens only six connections to a server, so tabs in the background must not hold theirs.
      return event.visible ? load(state, schema) : [state, { is: "stop" }];
    case "answered": {
      const { ticket, answer, live } = event;
      if (ticket !== state.ticket) return [state];
      if (answer.is === "failed") return [withWorkspace(state, { result: answer })];
      const value = { view, request: requestOf(schema, view), answer: answer.value!, live };
      return [withWorkspace(state, { result: { is: "ready", value } })];
    }
    case "momentLoaded":
      return [event.ticket === state.ticket ? withWorkspace(state, { moment: event.changes }) : state];
    case "changesArrived": {
      const value = [...event.changes.toReversed(), ...(valueOf(feed) ?? [])].slice(0, feedLength);
      return [withWorkspace(state, { feed: { is: "ready", value } })];
    }
    case "feedFailed":
      return [withWorkspace(state, { feed: { is: "failed", faults: event.faults } })];
    case "recordLoaded": {
      const { rows } = event;
      if (event.type !== view.type || !same(event.key, view.record)) return [state];
      const stored = valueOf(rows)?.[0];
      if (stored) return loadTimeline({ ...state, dialog: newEditor(schema, type, stored) });
      const gone = { text: "That record is gone, or hidden from you", failed: true };
      // If an undo has just taken it away, the notice that offers to bring it back stays.
      const notice = rows.is === "failed" ? failureNotice(rows.faults) : (state.notice ?? gone);
      return change({ record: undefined }, { replace: true }, { ...state, notice, dialog: undefined });
    }
    case "dialogClosed":
      if (dialog?.is !== "editor") return [{ ...state, dialog: undefined }];
      return dialog.leaving ? [{ ...state, dialog: { ...dialog, leaving: undefined } }] : change({ record: undefined });
    case "discarded":
      return dialog?.is === "editor" && dialog.leaving
        ? show({ ...state, dialog: undefined }, schema, dialog.leaving)
        : [state];
  }
}
