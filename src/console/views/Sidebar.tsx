import type { VNode } from "preact";
import { type State, valueOf } from "../state";
import { addressOf } from "../view";
import { type Dispatching, Select, submitting } from "./parts";

/** With no more types than this, a filter would only be in the way. */
const fewTypes = 8;

export function Sidebar({ state, dispatch }: Dispatching & { state: State }): VNode {
  const { workspace, token, typeFilter } = state;
  const names = valueOf(state.schema)?.types.map(({ name }) => name) ?? [];
  const matching = names.filter((name) => name.toLowerCase().includes(typeFilter.trim().toLowerCase()));
  const open = (type: string): void => dispatch({ is: "typeChosen", type });
  return (
    <aside>
      <div class="brand">
        <img src="console/icon.svg" alt="" />
        <span>savequery</span>
      </div>
      {names.length > fewTypes && (
        <form onSubmit={submitting(() => matching.length > 0 && open(matching[0]))}>
          <input
            type="search"
            aria-label="Filter types"
            placeholder="Filter types"
            value={typeFilter}
            onInput={({ currentTarget }) => dispatch({ is: "typesFiltered", text: currentTarget.value })}
          />
        </form>
      )}
      <nav aria-label="Types">
        {matching.map((type) => (
          <a key={type} href={addressOf({ type })} aria-current={type === workspace?.view.type} title={type}>
            {type}
          </a>
        ))}
        {matching.length === 0 && names.length > 0 && <p class="hint">No type matches.</p>}
      </nav>
      {workspace && (
        <Select label="Type" options={names.map((name) => [name, name])} chosen={workspace.view.type} choose={open} />
      )}
      <button type="button" class={token ? "token set" : "token"} onClick={() => dispatch({ is: "tokenAsked" })}>
        {token ? "Token set" : "Add a token"}
      </button>
    </aside>
  );
}
