import type { VNode } from "preact";
import { childRelations } from "../form";
import { own } from "../json";
import { nameOf } from "../names";
import { submissionOf } from "../submission";
import { typeNamed } from "../types";
import { Timeline } from "./Changes";
import { Children } from "./Children";
import { Dialog } from "./Dialog";
import { type EditorProps, faultsIn, FormFields, isPast } from "./FormFields";
import { Choice, Copy, Faults, NoticeBar, submitOnControlEnter, submitting } from "./parts";

function RecordForm(props: EditorProps): VNode {
  const { schema, type, editor, workspace, dispatch } = props;
  const { form, confirming, sending } = editor;
  const relations = childRelations(schema, type);
  const subforms = relations.filter(({ kind }) => kind !== "manyToMany");
  const placed = [
    ...faultsIn({ ...props, form }),
    ...subforms.flatMap((via) =>
      (own(form.children, via.name) ?? []).flatMap((child) => faultsIn({ ...props, form: child, via })),
    ),
  ];
  const past = isPast(props);
  // Someone who may not change a record may still add children to it.
  const writesChildren = subforms.some(
    ({ writable, target }) => writable && typeNamed(schema, target).actions.some((action) => action !== "read"),
  );
  const saves = !past && (!form.stored || type.actions.includes("update") || writesChildren);
  const deletes = !past && !!form.stored && type.actions.includes("delete");
  return (
    <form onSubmit={submitting(() => saves && dispatch({ is: "submitted" }))} onKeyDown={submitOnControlEnter}>
      <div class="body">
        {past && <p class="badge update">As it was after write {workspace.view.asOf}</p>}
        <FormFields {...props} form={form} />
        {relations.map((via) => (
          <Children key={via.name} {...props} via={via} />
        ))}
      </div>
      <Faults faults={editor.faults.filter((fault) => !placed.includes(fault))} />
      {(saves || deletes) && (
        <footer>
          {deletes && (
            <button
              type="button"
              class={confirming ? "danger sure" : "danger"}
              onClick={() => dispatch({ is: "deleteAsked" })}
            >
              {confirming ? "Really delete" : "Delete"}
            </button>
          )}
          {saves && (
            <>
              <Copy
                request={{ verb: "save", type: type.name, body: submissionOf(schema, form).body }}
                dispatch={dispatch}
              />
              <button class="primary" title="Ctrl+Enter" aria-busy={sending}>
                Save
              </button>
            </>
          )}
        </footer>
      )}
    </form>
  );
}

const panes = [
  ["form", "Record"],
  ["timeline", "Timeline"],
] as const;

export function RecordEditor(props: EditorProps): VNode {
  const { type, editor, workspace, notice, dispatch } = props;
  const { stored } = editor.form;
  const { pane } = workspace.view;
  return (
    <Dialog title={stored ? nameOf(type, stored) : `New ${type.name}`} look="drawer" dispatch={dispatch}>
      {stored && type.history && (
        <Choice
          label="Part"
          look="tabs"
          options={panes}
          chosen={pane}
          choose={(chosen) => dispatch({ is: "viewChanged", change: { pane: chosen } })}
        />
      )}
      {pane === "form" ? (
        <RecordForm {...props} />
      ) : (
        <>
          <Faults faults={editor.faults} />
          <section class="scroll" aria-label="Timeline" tabIndex={0}>
            <Timeline {...props} timeline={editor.timeline} />
          </section>
        </>
      )}
      <NoticeBar notice={notice} dispatch={dispatch} />
    </Dialog>
  );
}
