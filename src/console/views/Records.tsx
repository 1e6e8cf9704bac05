import type { VNode } from "preact";
import { type Series, seriesOf } from "../groups";
import type { Json } from "../json";
import { columnsOf, rowsOf } from "../query";
import { type Result, valueOf } from "../state";
import type { View } from "../view";
import { selectedKeys } from "../writes";
import { Chart } from "./Chart";
import { Filters } from "./Filters";
import { History } from "./History";
import { Choice, Copy, Empty, Faults, type PageProps } from "./parts";
import { QueryForm } from "./QueryForm";
import { Table } from "./Table";
import { Toolbar } from "./Toolbar";

interface Props extends PageProps {
  readonly shown: Result;
  readonly rows: readonly Json[];
  readonly charts: readonly Series[];
  readonly show: View["show"];
}

function NoRows({ type, shown: { view, request } }: Props): VNode {
  if (request.body.where) return <Empty title="No records">None match.</Empty>;
  if (view.cursors.length > 0) return <Empty title="No records">There are no more.</Empty>;
  if (view.asOf !== undefined) return <Empty title="No records">There were none at this point.</Empty>;
  return (
    <Empty title="No records yet">{type.actions.includes("create") && "Add the first one with New record."}</Empty>
  );
}

function Rows(props: Props): VNode {
  const { schema, type, workspace, shown, rows, charts, show, dispatch } = props;
  const { view, request, answer } = shown;
  const built = view.typed === undefined;
  if (show === "json") return <pre class="mono">{JSON.stringify(answer, null, 2)}</pre>;
  if (rows.length === 0) return <NoRows {...props} />;
  if (show === "chart")
    return (
      <>
        {charts.map((series) => (
          <Chart series={series} title={built ? `${view.measure} by ${view.group}` : undefined} />
        ))}
      </>
    );
  const grouped = !!request.body.groupBy;
  const controls = {
    dispatch,
    sort: built ? workspace.view.sort : undefined,
    selected: view.asOf === undefined && type.actions.includes("delete") ? workspace.selected : undefined,
  };
  return (
    <Table
      schema={schema}
      // The names in a group are the query's own, even where a relation has one of them.
      type={grouped ? { ...type, relations: [], embedded: [] } : type}
      ticks={built ? columnsOf(schema, view) : {}}
      rows={rows}
      asOf={view.asOf}
      controls={grouped ? undefined : controls}
    />
  );
}

const displays = [
  ["chart", "Chart"],
  ["table", "Table"],
  ["json", "JSON"],
] as const;

function Footer({ shown, rows, charts, show, dispatch }: Props): VNode {
  const { view, request, answer, live } = shown;
  const first = view.cursors.length * Number(request.body.limit ?? 0) + 1;
  const more = typeof answer.next === "string";
  return (
    <div class="bar foot">
      {rows.length > 0 && (
        <span class="hint figure">
          {first}–{first + rows.length - 1}
          {request.body.total === true && ` of ${Number(answer.total).toLocaleString()}`}
        </span>
      )}
      {(more || view.cursors.length > 0) && (
        <span class="buttons">
          <button
            type="button"
            class="small"
            disabled={view.cursors.length === 0}
            onClick={() => dispatch({ is: "paged", by: -1 })}
          >
            Previous
          </button>
          <button type="button" class="small" disabled={!more} onClick={() => dispatch({ is: "paged", by: 1 })}>
            Next
          </button>
        </span>
      )}
      {live ? (
        <span class="live hint">Live</span>
      ) : (
        view.asOf === undefined && (
          <button type="button" class="quiet" onClick={() => dispatch({ is: "ran" })}>
            Refresh
          </button>
        )
      )}
      <Copy request={request} dispatch={dispatch} />
      <Choice
        label="View"
        look="segments"
        options={displays.slice(charts.length > 0 ? 0 : 1)}
        chosen={show}
        choose={(chosen) => dispatch({ is: "viewChanged", change: { show: chosen } })}
      />
    </div>
  );
}

function Selection({ schema, workspace, dispatch }: PageProps): VNode | null {
  const { length } = selectedKeys(schema, workspace);
  return length === 0 ? null : (
    <div class="bar selection">
      <strong>{length} selected</strong>
      <button type="button" class="small danger" onClick={() => dispatch({ is: "deleteManyAsked" })}>
        Delete selected
      </button>
      <button
        type="button"
        class="quiet"
        onClick={() => dispatch({ is: "selected", ids: workspace.selected, on: false })}
      >
        Clear
      </button>
    </div>
  );
}

function Answer(props: PageProps): VNode {
  const { schema, type, workspace, dispatch } = props;
  const { result, view } = workspace;
  const shown = valueOf(result);
  if (result.is === "failed")
    return (
      <>
        <Faults faults={result.faults} />
        <div class="bar">
          <button type="button" class="small" onClick={() => dispatch({ is: "ran" })}>
            Try again
          </button>
        </div>
      </>
    );
  if (!shown) return <Empty title="Loading…" />;
  const query = shown.request.body;
  const rows = rowsOf(query, shown.answer);
  const charts = query.groupBy ? seriesOf(schema, type, query, rows) : [];
  const show = view.show === "chart" && charts.length === 0 ? "table" : view.show;
  const all: Props = { ...props, shown, rows, charts, show };
  return (
    <>
      {/* A new page starts at its top. */}
      <div class="scroll" tabIndex={0} key={shown.view.cursors.length}>
        <Rows {...all} />
      </div>
      <Selection {...props} />
      <Footer {...all} />
    </>
  );
}

export function Records(props: PageProps): VNode {
  const { type, workspace } = props;
  const { view, panels, result } = workspace;
  if (!type.actions.includes("read")) return <Empty title="You may not read these records" />;
  return (
    <>
      <Toolbar {...props} />
      {view.typed === undefined && view.filters.length > 0 && <Filters {...props} />}
      {panels.includes("query") && <QueryForm {...props} />}
      {panels.includes("history") && <History {...props} />}
      <section class="card result" aria-label="Result" aria-busy={result.is === "loading"}>
        <Answer {...props} />
      </section>
    </>
  );
}
