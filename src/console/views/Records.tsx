import type { VNode } from "preact";
import type { Schema, TypeSchema } from "../../model/schema";
import { isJson, type Json } from "../builder";
import { hasKey } from "../form";
import { valueOf, type Workspace } from "../state";
import { requestOf } from "../workspace";
import { ChangeList } from "./Changes";
import { Choice, Copy, type Dispatching, Empty, Faults } from "./parts";
import { QueryForm } from "./QueryForm";
import { Table } from "./Table";

interface Props extends Dispatching {
  readonly schema: Schema;
  readonly type: TypeSchema;
  readonly workspace: Workspace;
}

/** The slider's last stop, one past the latest write, is the present. */
function Timeline({ schema, workspace: { asOf, moment, result }, dispatch }: Props): VNode {
  const { oldest = 0, latest = 0 } = schema.history ?? {};
  const label = asOf === undefined ? "Now" : asOf === 0 ? "Before any write" : `After write ${asOf} of ${latest}`;
  const travel = (to: number): void => dispatch({ is: "travelled", to: to > latest ? undefined : to });
  return (
    <section class={`card timeline ${asOf === undefined ? "" : "past"}`} aria-label="History">
      <div class="bar">
        <strong>History</strong>
        <input
          type="range"
          aria-label="Point in history"
          aria-valuetext={label}
          min={oldest}
          max={latest + 1}
          value={asOf ?? latest + 1}
          onInput={({ currentTarget }) => travel(Number(currentTarget.value))}
        />
        <output>{label}</output>
        <button type="button" disabled={asOf === undefined} onClick={() => travel(Infinity)}>
          Back to now
        </button>
      </div>
      {moment.length > 0 ? (
        <ChangeList changes={moment} />
      ) : (
        !!asOf && result.is === "ready" && <p class="hint">This write changed nothing here.</p>
      )}
    </section>
  );
}

const rowsOf = (answer: Json, { query }: Workspace): Json[] =>
  Object.values(query.shape === "list" ? (answer.items ?? []) : answer).filter(isJson);

function Rows({ schema, type, workspace, dispatch }: Props): VNode {
  const { result, view, asOf, query } = workspace;
  const answer = valueOf(result);
  if (result.is === "failed") return <Faults faults={result.faults} />;
  if (!answer) return <Empty title="Loading…" />;
  if (view === "json") return <pre class="mono">{JSON.stringify(answer, null, 2)}</pre>;
  const rows = rowsOf(answer, workspace);
  if (rows.length === 0) {
    if (query.where || asOf !== undefined)
      return (
        <Empty title="No records">{query.where ? "None match this query." : "There were none at this point."}</Empty>
      );
    return (
      <Empty title="No records yet">{type.actions.includes("create") && "Add the first one with New record."}</Empty>
    );
  }
  const editable = asOf === undefined && type.actions.some((action) => action === "update" || action === "delete");
  const edit = (row: Json): VNode | false =>
    hasKey(type, row) && (
      <button type="button" class="quiet" onClick={() => dispatch({ is: "recordAsked", row })}>
        Edit
      </button>
    );
  return <Table schema={schema} members={type} rows={rows} action={editable ? edit : undefined} />;
}

function Paging({ workspace, dispatch }: Props): VNode | null {
  const { result, cursors, query } = workspace;
  const answer = valueOf(result);
  const count = answer ? rowsOf(answer, workspace).length : 0;
  if (!answer || (count === 0 && cursors.length === 0)) return null;
  const first = cursors.length * Number(query.limit ?? 0) + 1;
  return (
    <div class="bar">
      <span class="hint">
        {first}–{first + count - 1}
        {query.total === true && ` of ${Number(answer.total).toLocaleString()}`}
      </span>
      <span class="copy">
        <button type="button" disabled={cursors.length === 0} onClick={() => dispatch({ is: "paged", by: -1 })}>
          Previous
        </button>
        <button
          type="button"
          disabled={typeof answer.next !== "string"}
          onClick={() => dispatch({ is: "paged", by: 1 })}
        >
          Next
        </button>
      </span>
    </div>
  );
}

const views = [
  ["table", "Table"],
  ["json", "JSON"],
] as const;

export function Records(props: Props): VNode {
  const { schema, type, workspace, dispatch } = props;
  return (
    <div class="records">
      <QueryForm {...props} />
      <div class="stack">
        {type.history && !!schema.history?.latest && <Timeline {...props} />}
        <section class="card" aria-label="Result" aria-busy={workspace.result.is === "loading"}>
          <div class="bar">
            <Choice
              label="View"
              look="segments"
              options={views}
              chosen={workspace.view}
              choose={(view) => dispatch({ is: "viewChosen", view })}
            />
            <Copy request={requestOf(workspace)} dispatch={dispatch} />
          </div>
          <div class="scroll" tabIndex={0}>
            <Rows {...props} />
          </div>
          <Paging {...props} />
        </section>
      </div>
    </div>
  );
}
