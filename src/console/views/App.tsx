import type { VNode } from "preact";
import type { Schema } from "../../model/schema";
import { typeNamed } from "../builder";
import { type State, type Tab, valueOf, type Workspace } from "../state";
import { Feed } from "./Changes";
import { Fields } from "./Fields";
import { Choice, Dialog, type Dispatching, Empty, Faults, submitting } from "./parts";
import { RecordEditor } from "./RecordEditor";
import { Records } from "./Records";

interface Props extends Dispatching {
  readonly state: State;
}

const Sidebar = ({ state: { schema, workspace, token }, dispatch }: Props): VNode => (
  <aside>
    <div class="brand">
      <img src="console/icon.svg" alt="" />
      savequery
    </div>
    <nav aria-label="Types">
      {valueOf(schema)?.types.map(({ name }) => (
        <button
          type="button"
          aria-current={name === workspace?.type}
          onClick={() => dispatch({ is: "typeChosen", type: name })}
        >
          {name}
        </button>
      ))}
    </nav>
    <button type="button" class={token ? "token set" : "token"} onClick={() => dispatch({ is: "tokenAsked" })}>
      {token ? "Token set" : "Add a token"}
    </button>
  </aside>
);

const TokenDialog = ({ state, dispatch }: Props): VNode => (
  <Dialog title="Token" look="modal" dispatch={dispatch}>
    <form onSubmit={submitting((form) => dispatch({ is: "tokenSet", token: String(new FormData(form).get("token")) }))}>
      <div class="body">
        <label class="field">
          <span>Bearer token</span>
          <input name="token" type="password" class="mono" autocomplete="off" defaultValue={state.token} />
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

function TypePage({ schema, workspace, dispatch }: Dispatching & { schema: Schema; workspace: Workspace }): VNode {
  const type = typeNamed(schema, workspace.type);
  const readable = type.actions.includes("read");
  const tabs: [Tab, string][] = [
    ["records", "Records"],
    ...(type.history && readable ? [["changes", "Changes"] as [Tab, string]] : []),
    ["fields", "Fields"],
  ];
  return (
    <>
      <header class="title">
        <h1>{type.name}</h1>
        {type.actions.join() === "read" && <span class="badge">read-only</span>}
        {type.actions.includes("create") && (
          <button type="button" class="primary" onClick={() => dispatch({ is: "editorOpened", type: type.name })}>
            New record
          </button>
        )}
      </header>
      <Choice
        label="Section"
        look="tabs"
        options={tabs}
        chosen={workspace.tab}
        choose={(tab) => dispatch({ is: "tabChosen", tab })}
      />
      {workspace.tab === "records" && <Records schema={schema} type={type} workspace={workspace} dispatch={dispatch} />}
      {workspace.tab === "changes" && <Feed workspace={workspace} dispatch={dispatch} />}
      {workspace.tab === "fields" && <Fields schema={schema} type={type} dispatch={dispatch} />}
    </>
  );
}

function Page({ state: { schema, workspace }, dispatch }: Props): VNode {
  if (schema.is === "failed") return <Faults faults={schema.faults} />;
  if (!schema.value) return <Empty title="Loading…" />;
  if (!workspace)
    return (
      <Empty title="Nothing to show">
        This database has no tables, or none that you may use. If it has access rules, add a token.
      </Empty>
    );
  return <TypePage schema={schema.value} workspace={workspace} dispatch={dispatch} />;
}

export function App(props: Props): VNode {
  const { dialog, notice, schema } = props.state;
  return (
    <>
      <Sidebar {...props} />
      <main>
        <Page {...props} />
      </main>
      {dialog?.is === "token" && <TokenDialog {...props} />}
      {dialog?.is === "editor" && <RecordEditor schema={valueOf(schema)!} editor={dialog} dispatch={props.dispatch} />}
      <div class="notice" role="status">
        {notice}
      </div>
    </>
  );
}
