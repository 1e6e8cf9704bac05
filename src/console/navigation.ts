// Moving from one view to another: what must be loaded, and what becomes of the address.
import type { Schema } from "../model/schema";
import { newEditor } from "./editor";
import { findForEditing, isEdited } from "./form";
import { requestOf } from "./query";
import { andThen, type Effect, type Next, type State, valueOf, type Workspace } from "./state";
import { showsHistory, typeNamed } from "./types";
import { addressOf, newView, openRecord, type View } from "./view";

/** How many writes back the feed starts. */
const feedHistory = 20;

export const withWorkspace = (state: State, change: Partial<Workspace>): State => ({
  ...state,
  workspace: { ...state.workspace!, ...change },
});

export const hasEdits = ({ dialog }: State): boolean => dialog?.is === "editor" && isEdited(dialog.form);

/** The view without what this user, or this server, does not have. There is none if there are no types. */
function possible(schema: Schema, view: View): View | undefined {
  const type = schema.types.find(({ name }) => name === view.type);
  if (!type) return schema.types[0] && newView(schema.types[0].name);
  const past = showsHistory(type);
  const record = view.record === "new" && !type.actions.includes("create") ? undefined : view.record;
  return {
    ...view,
    tab: view.tab === "changes" && !past ? "records" : view.tab,
    asOf: past ? view.asOf : undefined,
    record,
    pane: past && typeof record === "object" ? view.pane : "form",
  };
}

/** Asks for what the tab shows. The last result stays in view until the next one comes. */
export function load(before: State, schema: Schema, settling = false): Next {
  const state = { ...before, ticket: before.ticket + 1 };
  const { view, result } = state.workspace!;
  const type = typeNamed(schema, view.type);
  const { oldest = 0, latest = 0 } = schema.history ?? {};
  if (view.tab === "fields" || !type.actions.includes("read")) return [state, { is: "stop" }];
  if (view.tab === "changes")
    return [
      withWorkspace(state, { feed: { is: "ready", value: [] } }),
      { is: "watch", type: type.name, since: Math.max(oldest, latest - feedHistory) },
    ];
  const { asOf } = view;
  const types = [...new Set([type.name, ...type.relations.map(({ target }) => target)])].filter(
    (name) => typeNamed(schema, name).history,
  );
  const moment = asOf !== undefined && asOf > oldest ? { tx: asOf, types } : undefined;
  try {
    const request = requestOf(schema, view);
    return [
      withWorkspace(state, { result: { is: "loading", value: valueOf(result) }, moment: [] }),
      { is: "query", ticket: state.ticket, request, live: type.history && asOf === undefined, settling, moment },
    ];
  } catch (error) {
    const faults = [{ code: "malformed", path: "", message: (error as Error).message }] as const;
    return [withWorkspace(state, { result: { is: "failed", faults } }), { is: "stop" }];
  }
}

/** Opens the view's record. A stored one has its editor once it has been loaded. */
export function loadRecord(state: State, schema: Schema): Next {
  const { type: name, record, asOf } = state.workspace!.view;
  const type = typeNamed(schema, name);
  if (record === undefined) return [state];
  if (record === "new") return [{ ...state, dialog: newEditor(schema, type) }];
  const past = asOf !== undefined;
  const find = findForEditing(schema, type, past);
  const body = { find, where: record, shape: "list", limit: 1, ...(past && { asOf }) };
  return [state, { is: "loadRecord", key: record, request: { verb: "query", type: name, body } }];
}

export function loadTimeline(state: State): Next {
  const { view } = state.workspace!;
  const { type, record, pane } = view;
  return pane === "timeline" && typeof record === "object" && state.dialog?.is === "editor"
    ? [state, { is: "loadTimeline", of: openRecord(view), type, key: record }]
    : [state];
}

const listing = (view: View): string => addressOf({ ...view, record: undefined, pane: undefined, show: undefined });

const newWorkspace = (view: View): Workspace => ({
  view,
  draft: {},
  panels: [],
  result: { is: "loading" },
  selected: [],
  moment: [],
  feed: { is: "ready", value: [] },
});

export interface Manner {
  /** The address is corrected, and the Back button gets no new step. */
  readonly replace?: boolean;
  readonly settling?: boolean;
}

/** Shows a view, and loads only what differs from the one before. It asks first if edits would be lost. */
export function show(state: State, schema: Schema, wanted: View, { replace = false, settling }: Manner = {}): Next {
  const view = possible(schema, wanted);
  if (!view) return [{ ...state, workspace: undefined, dialog: undefined }, { is: "stop" }];
  const old = state.workspace?.view;
  const otherRecord = !old || openRecord(old) !== openRecord(view);
  if (old && otherRecord && state.dialog?.is === "editor" && hasEdits(state))
    return [
      { ...state, dialog: { ...state.dialog, leaving: view } },
      // The Back button has already changed the address.
      { is: "address", address: addressOf(old), replace: false },
    ];

  const otherListing = !old || listing(old) !== listing(view);
  const kept = old?.type === view.type ? state.workspace! : newWorkspace(view);
  const unfold = view.asOf !== undefined && !kept.panels.includes("history");
  const workspace: Workspace = {
    ...kept,
    view,
    draft: old?.where === view.where && old.typed === view.typed ? kept.draft : {},
    panels: unfold ? [...kept.panels, "history"] : kept.panels,
    selected: otherListing ? [] : kept.selected,
  };
  const address: Effect = { is: "address", address: addressOf(view), replace };
  const dialog = otherRecord || (otherListing && state.dialog?.is !== "editor") ? undefined : state.dialog;
  // An offer to undo must not seem to be about another type or record.
  const notice = old?.type !== view.type || (otherRecord && view.record) ? undefined : state.notice;
  const moved: Next = [{ ...state, workspace, dialog, notice, picker: undefined }, address];
  const listed = otherListing ? andThen(moved, (next) => load(next, schema, settling)) : moved;
  return andThen(listed, (next) => (otherRecord ? loadRecord(next, schema) : loadTimeline(next)));
}
