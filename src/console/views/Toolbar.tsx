import type { VNode } from "preact";
import { filterInputs } from "../filters";
import type { Panel } from "../state";
import { newFilter } from "./Filters";
import type { PageProps } from "./parts";

export function Toolbar({ schema, type, workspace, dispatch }: PageProps): VNode {
  const { view, panels, result } = workspace;
  const typed = view.typed !== undefined;
  const inputs = filterInputs(schema, type);
  const first = inputs.find(({ name }) => !type.key.includes(name)) ?? inputs.at(0);
  const toggle = (panel: Panel, name: string, inUse: boolean): VNode => (
    <button
      type="button"
      class={inUse ? "in-use" : undefined}
      aria-expanded={panels.includes(panel)}
      onClick={() => dispatch({ is: "panelToggled", panel })}
    >
      {name}
    </button>
  );
  return (
    <div class="toolbar">
      <input
        type="search"
        aria-label="Search"
        placeholder={typed ? "A typed query is in use" : `Search ${type.name}`}
        disabled={typed}
        value={typed ? "" : view.search}
        onInput={({ currentTarget }) =>
          dispatch({ is: "viewChanged", change: { search: currentTarget.value }, stepwise: true })
        }
      />
      <button
        type="button"
        disabled={typed || !first}
        onClick={() => dispatch({ is: "viewChanged", change: { filters: [...view.filters, newFilter(first!)] } })}
      >
        Filter
      </button>
      {toggle("query", "Query", typed || !!view.where.trim() || !!view.group || !!view.columns)}
      {type.history && toggle("history", "History", view.asOf !== undefined)}
      <button type="button" disabled={result.is === "failed"} onClick={() => dispatch({ is: "exportAsked" })}>
        Export
      </button>
      {type.actions.some((action) => action === "create" || action === "update") && (
        <button type="button" onClick={() => dispatch({ is: "importAsked" })}>
          Import
        </button>
      )}
    </div>
  );
}
