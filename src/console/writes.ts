// Deleting many, importing and undoing, and what follows any write.
import type { Schema } from "../model/schema";
import type { Json } from "./json";
import { hasEdits, load, loadRecord, show, withWorkspace } from "./navigation";
import { rowsOf } from "./query";
import {
  andThen,
  failureNotice,
  type Next,
  type State,
  valueOf,
  type Workspace,
  type Write,
  type WriteEvent,
} from "./state";
import { idOf, keyOf, typeNamed } from "./types";

export const records = (count: number): string => `${count.toLocaleString("en")} record${count === 1 ? "" : "s"}`;

/** A row that was ticked and has since left a live table is no longer among them. */
export function selectedKeys(schema: Schema, { view, result, selected }: Workspace): Json[] {
  const type = typeNamed(schema, view.type);
  const shown = valueOf(result);
  return (shown ? rowsOf(shown.request.body, shown.answer) : [])
    .filter((row) => selected.includes(idOf(type, row)))
    .map((row) => keyOf(type, row));
}

function reportOf(write: Write, answer: unknown): string {
  if (write.verb === "import") return `Imported ${records((answer as unknown[]).length)}`;
  if (write.verb === "delete") return `Deleted ${records((answer as { deleted: number }).deleted)}`;
  if (write.verb !== "undo") return "Saved";
  const counts = Object.entries(answer as Record<string, number>).filter(([, count]) => count > 0);
  return [`Undid write ${write.tx}`, ...counts.map(([what, count]) => `${count} ${what}`)].join(" · ");
}

function send(state: State, write: Write): Next {
  const { dialog } = state;
  if (!dialog || dialog.is === "token")
    return [
      { ...state, notice: undefined },
      { is: "write", write },
    ];
  if (dialog.sending) return [state];
  return [
    { ...state, notice: undefined, dialog: { ...dialog, sending: true, faults: [] } },
    { is: "write", write },
  ];
}

export function inWrites(state: State, schema: Schema, event: WriteEvent): Next {
  const { dialog } = state;
  const workspace = state.workspace!;
  const { view } = workspace;
  // The dialog that sent a write may have been closed, and another opened, before the answer came.
  const sender = dialog && dialog.is !== "token" && dialog.sending ? dialog : undefined;
  switch (event.is) {
    case "deleteManyAsked": {
      const keys = selectedKeys(schema, workspace);
      if (keys.length === 0) return [state];
      return [{ ...state, notice: undefined, dialog: { is: "deleting", keys, sending: false, faults: [] } }];
    }
    case "deleteManyConfirmed":
      return dialog?.is === "deleting"
        ? send(state, { verb: "delete", type: view.type, body: { where: { $or: dialog.keys } } })
        : [state];
    case "importAsked":
      return [{ ...state, notice: undefined, dialog: { is: "importing", sending: false, faults: [] } }];
    case "importSubmitted":
      return send(state, { verb: "import", type: view.type, file: event.file, options: event.options });
    case "undoAsked":
      return hasEdits(state)
        ? [{ ...state, notice: { text: "Save or discard your edits first", failed: true } }]
        : send(state, { verb: "undo", tx: event.tx });
    case "writeFailed":
      return [
        sender
          ? { ...state, dialog: { ...sender, sending: false, faults: event.faults } }
          : { ...state, notice: failureNotice(event.faults) },
      ];
    case "written": {
      const { write, answer, tx } = event;
      // An undo from a record's timeline leaves that record open.
      const stays = sender?.is === "editor" && write.verb === "undo" && view.asOf === undefined;
      const notice = { text: reportOf(write, answer), undo: tx };
      const told = { ...withWorkspace(state, { selected: [] }), notice, dialog: sender && !stays ? undefined : dialog };
      const present = { ...view, asOf: undefined, record: sender && !stays ? undefined : view.record };
      const shown = show(told, schema, present, { replace: true });
      const loaded = andThen(shown, (next) =>
        next.ticket === state.ticket && view.tab === "records" ? load(next, schema) : [next],
      );
      return [...andThen(loaded, (next) => (stays ? loadRecord(next, schema) : [next])), { is: "loadSchema" }];
    }
  }
}
