import type { VNode } from "preact";
import type { CsvOptions, Deleting, Importing } from "../state";
import { records } from "../writes";
import { Dialog } from "./Dialog";
import { type Dispatching, Faults, type PageProps, submitting } from "./parts";

export const TokenDialog = ({ token, dispatch }: Dispatching & { token: string }): VNode => (
  <Dialog title="Token" look="modal" dispatch={dispatch}>
    <form onSubmit={submitting((form) => dispatch({ is: "tokenSet", token: String(new FormData(form).get("token")) }))}>
      <div class="body">
        <label class="field">
          <span>Bearer token</span>
          <input name="token" type="password" class="mono" autocomplete="off" defaultValue={token} />
        </label>
        <p class="hint">The console can do just what this token's user can. It is forgotten when this tab is closed.</p>
      </div>
      <footer>
        <button type="button" onClick={() => dispatch({ is: "tokenSet", token: "" })}>
          Use none
        </button>
        <button class="primary">Use this token</button>
      </footer>
    </form>
  </Dialog>
);

export const DiscardDialog = ({ dispatch }: Dispatching): VNode => (
  <Dialog title="Discard your edits?" look="modal" dispatch={dispatch}>
    <p class="body">They have not been saved.</p>
    <footer>
      <button type="button" data-first onClick={() => dispatch({ is: "dialogClosed" })}>
        Keep editing
      </button>
      <button type="button" class="danger sure" onClick={() => dispatch({ is: "discarded" })}>
        Discard
      </button>
    </footer>
  </Dialog>
);

export const DeleteDialog = ({ type, dialog, dispatch }: PageProps & { dialog: Deleting }): VNode => (
  <Dialog title={`Delete ${records(dialog.keys.length)}?`} look="modal" dispatch={dispatch}>
    <p class="body">
      Records that depend on them may go too. {type.history ? "You can undo this." : "This cannot be undone."}
    </p>
    <Faults faults={dialog.faults} />
    <footer>
      <button type="button" data-first onClick={() => dispatch({ is: "dialogClosed" })}>
        Cancel
      </button>
      <button
        type="button"
        class="danger sure"
        aria-busy={dialog.sending}
        onClick={() => dispatch({ is: "deleteManyConfirmed" })}
      >
        Delete
      </button>
    </footer>
  </Dialog>
);

function optionsIn(data: FormData): CsvOptions {
  const text = (name: string): string | undefined => String(data.get(name)).trim() || undefined;
  const list = (name: string): string[] | undefined => text(name)?.split(/\s*,\s*/);
  return {
    match: list("match"),
    ignore: list("ignore"),
    encoding: text("encoding"),
    dateOrder: text("dateOrder") as CsvOptions["dateOrder"],
    decimalMark: text("decimalMark") as CsvOptions["decimalMark"],
  };
}

export function ImportDialog({ type, dialog, dispatch }: PageProps & { dialog: Importing }): VNode {
  const submit = (form: HTMLFormElement): void => {
    const data = new FormData(form);
    dispatch({ is: "importSubmitted", file: data.get("file") as File, options: optionsIn(data) });
  };
  return (
    <Dialog title={`Import into ${type.name}`} look="modal" dispatch={dispatch}>
      <form onSubmit={submitting(submit)}>
        <div class="body">
          <label class="field">
            <span>CSV file</span>
            <input name="file" type="file" accept=".csv,.tsv,.txt,text/csv" required />
          </label>
          <p class="hint">
            The first row names the fields. A row with a known key updates its record. All rows are stored, or none.
          </p>
          <details>
            <summary>Options</summary>
            <div class="grid">
              <label class="field">
                <span>Match records by</span>
                <input name="match" placeholder={type.key.join(", ")} />
              </label>
              <label class="field">
                <span>Ignore columns</span>
                <input name="ignore" placeholder="Notes, Age" />
              </label>
              <label class="field">
                <span>Dates</span>
                <select name="dateOrder">
                  <option value="">Detect</option>
                  <option value="dmy">Day first</option>
                  <option value="mdy">Month first</option>
                </select>
              </label>
              <label class="field">
                <span>Decimal mark</span>
                <select name="decimalMark">
                  <option value="">Detect</option>
                  <option value=".">Point</option>
                  <option value=",">Comma</option>
                </select>
              </label>
              <label class="field">
                <span>Encoding</span>
                <input name="encoding" placeholder="utf-8" />
              </label>
            </div>
          </details>
        </div>
        <Faults faults={dialog.faults} />
        <footer>
          <button type="button" onClick={() => dispatch({ is: "dialogClosed" })}>
            Cancel
          </button>
          <button class="primary" aria-busy={dialog.sending}>
            Import
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
