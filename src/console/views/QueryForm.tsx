import type { VNode } from "preact";
import { groupingsOf, measuresOf } from "../groups";
import { own } from "../json";
import { columnsOf, limitOf } from "../query";
import { tickable, type Ticks } from "../ticks";
import { canFollow, isJunction, isText, typeNamed } from "../types";
import type { View } from "../view";
import { Choice, type PageProps, Select, submitOnControlEnter, submitting } from "./parts";

function TickList({ ticks, above, ...props }: PageProps & { ticks: Ticks; above: readonly string[] }): VNode {
  const { schema, type, dispatch } = props;
  const box = (name: string): VNode => (
    <label>
      <input
        type="checkbox"
        checked={!!own(ticks, name)}
        onChange={() => dispatch({ is: "ticked", path: [...above, name] })}
      />
      {name}
    </label>
  );
  return (
    <ul class="ticks">
      {tickable(type).map((name) => (
        <li>{box(name)}</li>
      ))}
      {type.relations
        .filter((relation) => relation.readable && !isJunction(schema, type, relation))
        .map((relation) => {
          const { name, target } = relation;
          const inner = own(ticks, name);
          const path = [...above, name];
          const other = inner === true ? "fields" : "names";
          return (
            <li class={typeof inner === "object" ? "relation open" : "relation"}>
              {box(name)}
              {inner && canFollow(schema, relation) && (
                <button
                  type="button"
                  class="link"
                  aria-label={`Show the ${other} of ${name}`}
                  onClick={() => dispatch({ is: "ticked", path, reshape: true })}
                >
                  show {other}
                </button>
              )}
              {typeof inner === "object" && (
                <TickList {...props} type={typeNamed(schema, target)} ticks={inner} above={path} />
              )}
            </li>
          );
        })}
    </ul>
  );
}

const labelled = (choices: readonly { label: string }[]): [string, string][] =>
  choices.map(({ label }) => [label, label]);

function Building(props: PageProps): VNode {
  const { schema, type, workspace, dispatch } = props;
  const { view, draft } = workspace;
  const change = (parts: Partial<View>): void => dispatch({ is: "viewChanged", change: parts });
  const example = type.fields.find(isText);
  const limit = limitOf(schema, view);
  return (
    <>
      {!view.group && (
        <fieldset>
          <legend>Columns</legend>
          <TickList {...props} ticks={columnsOf(schema, view)} above={[]} />
        </fieldset>
      )}
      <div class="grid">
        <label class="field">
          <span>Group by</span>
          <Select
            label="Group by"
            options={[["", "Nothing"], ...labelled(groupingsOf(schema, type))]}
            chosen={view.group}
            choose={(group) => change({ group, show: "chart" })}
          />
        </label>
        {view.group && (
          <label class="field">
            <span>Measure</span>
            <Select
              label="Measure"
              options={labelled(measuresOf(type))}
              chosen={view.measure}
              choose={(measure) => change({ measure })}
            />
          </label>
        )}
        <label class="field">
          <span>Rows</span>
          <Select
            label="Rows"
            options={[...new Set([10, 25, 100, 500, limit])].map((count) => [String(count), String(count)])}
            chosen={String(limit)}
            choose={(count) => change({ limit: Number(count) })}
          />
        </label>
        <label class="field wide">
          <span>Where, as JSON</span>
          <textarea
            class="mono"
            rows={1}
            spellcheck={false}
            placeholder={example ? `{${JSON.stringify(example.name)}: {"contains": "a"}}` : "{}"}
            value={draft.where ?? view.where}
            onInput={({ currentTarget }) => dispatch({ is: "drafted", draft: { where: currentTarget.value } })}
          />
        </label>
      </div>
    </>
  );
}

const modes = [
  [false, "Build"],
  [true, "Type"],
] as const;

export function QueryForm(props: PageProps): VNode {
  const { workspace, dispatch } = props;
  const { typed } = workspace.view;
  return (
    <form
      class="card query"
      aria-label="Query"
      onSubmit={submitting(() => dispatch({ is: "ran" }))}
      onKeyDown={submitOnControlEnter}
    >
      {typed === undefined ? (
        <Building {...props} />
      ) : (
        <textarea
          class="mono typed"
          aria-label="Query as JSON"
          spellcheck={false}
          value={workspace.draft.typed ?? typed}
          onInput={({ currentTarget }) => dispatch({ is: "drafted", draft: { typed: currentTarget.value } })}
        />
      )}
      <footer>
        <Choice
          label="How to write the query"
          look="segments"
          options={modes}
          chosen={typed !== undefined}
          choose={(typing) => dispatch({ is: "modeChosen", typing })}
        />
        <button title="Ctrl+Enter">Run</button>
      </footer>
    </form>
  );
}
