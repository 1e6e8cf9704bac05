import type { VNode } from "preact";
import { type State, valueOf } from "../state";
import { isReadOnly, showsHistory, typeNamed } from "../types";
import type { View } from "../view";
import { Feed } from "./Changes";
import { DeleteDialog, DiscardDialog, ImportDialog, TokenDialog } from "./Dialogs";
import { Fields } from "./Fields";
import { Choice, type Dispatching, Empty, Faults, NoticeBar, type PageProps } from "./parts";
import { RecordEditor } from "./RecordEditor";
import { Records } from "./Records";
import { Sidebar } from "./Sidebar";

interface Props extends Dispatching {
  readonly state: State;
}

function TypePage(props: PageProps): VNode {
  const { type, workspace, dispatch } = props;
  const { tab } = workspace.view;
  const tabs: [View["tab"], string][] = [
    ["records", "Records"],
    ...(showsHistory(type) ? [["changes", "Changes"] as [View["tab"], string]] : []),
    ["fields", "Fields"],
  ];
  return (
    <>
      <header class="title">
        <h1>{type.name}</h1>
        <Choice
          label="Section"
          look="tabs"
          options={tabs}
          chosen={tab}
          choose={(chosen) => dispatch({ is: "viewChanged", change: { tab: chosen } })}
        />
        {isReadOnly(type) && <span class="badge">read-only</span>}
        {type.actions.includes("create") && (
          <button
            type="button"
            class="primary"
            onClick={() => dispatch({ is: "viewChanged", change: { record: "new" } })}
          >
            New record
          </button>
        )}
      </header>
      {tab === "records" && <Records key={type.name} {...props} />}
      {tab === "changes" && <Feed {...props} />}
      {tab === "fields" && <Fields {...props} />}
    </>
  );
}

function NoType({ state: { schema } }: Props): VNode {
  if (schema.is === "failed") return <Faults faults={schema.faults} />;
  if (!schema.value) return <Empty title="Loading…" />;
  return (
    <Empty title="Nothing to show">
      This database has no tables, or none that you may use. If it has access rules, add a token.
    </Empty>
  );
}

export function App({ state, dispatch }: Props): VNode {
  const { workspace, dialog, picker, notice, token } = state;
  const schema = valueOf(state.schema);
  const page = schema &&
    workspace && { schema, type: typeNamed(schema, workspace.view.type), workspace, picker, notice, dispatch };
  const editor = dialog?.is === "editor" ? dialog : undefined;
  return (
    <>
      <Sidebar state={state} dispatch={dispatch} />
      <main>{page ? <TypePage {...page} /> : <NoType state={state} dispatch={dispatch} />}</main>
      {dialog?.is === "token" && <TokenDialog token={token} dispatch={dispatch} />}
      {page && dialog?.is === "deleting" && <DeleteDialog {...page} dialog={dialog} />}
      {page && dialog?.is === "importing" && <ImportDialog {...page} dialog={dialog} />}
      {page && editor && <RecordEditor {...page} editor={editor} />}
      {editor?.leaving && <DiscardDialog dispatch={dispatch} />}
      {/* What is behind a dialog cannot be reached, so the editor shows the notice itself. */}
      {!editor && <NoticeBar notice={notice} dispatch={dispatch} />}
    </>
  );
}
