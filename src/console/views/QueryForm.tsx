import type { VNode } from "preact";
import type { Schema, TypeSchema } from "../../model/schema";
import { type Builder, own, tickable, type Ticks, typeNamed } from "../builder";
import type { Workspace } from "../state";
import { Choice, type Dispatching, submitOnControlEnter, submitting } from "./parts";

interface Props extends Dispatching {
  readonly schema: Schema;
  readonly type: TypeSchema;
}

function TickList({ schema, type, ticks, above, dispatch }: Props & { ticks: Ticks; above: readonly string[] }): VNode {
  const box = (name: string, note?: string): VNode => (
    <label>
      <input
        type="checkbox"
        checked={!!own(ticks, name)}
        onChange={() => dispatch({ is: "ticked", path: [...above, name] })}
      />
      <span>{name}</span>
      {note && <small aria-hidden="true">{note}</small>}
    </label>
  );
  return (
    <ul class="ticks">
      {tickable(type).map((name) => (
        <li>{box(name)}</li>
      ))}
      {type.relations
        .filter(({ readable }) => readable)
        .map(({ name, target, many }) => (
          <li class="relation">
            {box(name, many ? "many" : "one")}
            {own(ticks, name) && (
              <TickList
                schema={schema}
                type={typeNamed(schema, target)}
                ticks={own(ticks, name) as Ticks}
                above={[...above, name]}
                dispatch={dispatch}
              />
            )}
          </li>
        ))}
    </ul>
  );
}

function Building({ builder, ...props }: Props & { builder: Builder }): VNode {
  const { type, dispatch } = props;
  const change = (change: Partial<Builder>, run: boolean): void => dispatch({ is: "builderChanged", change, run });
  const sortable = type.fields.filter(
    (field) => field.readable && !field.array && field.type !== "json" && field.type !== "list",
  );
  const example = type.fields.find((field) => field.readable && field.type === "text");
  return (
    <>
      <fieldset>
        <legend>Find</legend>
        <TickList {...props} ticks={builder.ticks} above={[]} />
      </fieldset>
      <label class="field">
        <span>Where</span>
        <textarea
          class="mono"
          rows={2}
          spellcheck={false}
          placeholder={example ? `{${JSON.stringify(example.name)}: {"contains": "a"}}` : "{}"}
          value={builder.where}
          onInput={({ currentTarget }) => change({ where: currentTarget.value }, false)}
        />
      </label>
      <div class="pair">
        <label class="field">
          <span>Order by</span>
          <select
            value={builder.orderBy}
            onChange={({ currentTarget }) => change({ orderBy: currentTarget.value }, true)}
          >
            <option value="">Default</option>
            {sortable.flatMap(({ name }) => [
              <option value={name}>{name} ↑</option>,
              <option value={`-${name}`}>{name} ↓</option>,
            ])}
          </select>
        </label>
        <label class="field">
          <span>Rows</span>
          <select
            value={builder.limit}
            onChange={({ currentTarget }) => change({ limit: Number(currentTarget.value) }, true)}
          >
            {[5, 25, 100].map((limit) => (
              <option value={limit}>{limit}</option>
            ))}
          </select>
        </label>
      </div>
    </>
  );
}

const modes = [
  [false, "Build"],
  [true, "Type"],
] as const;

export function QueryForm({ workspace: { builder, typed }, ...props }: Props & { workspace: Workspace }): VNode {
  const { dispatch } = props;
  return (
    <form
      class="card query"
      aria-label="Query"
      onSubmit={submitting(() => dispatch({ is: "ran" }))}
      onKeyDown={submitOnControlEnter}
    >
      <Choice
        label="How to write the query"
        look="segments"
        options={modes}
        chosen={typed !== undefined}
        choose={(typing) => dispatch({ is: "modeChosen", typing })}
      />
      {typed === undefined ? (
        <Building {...props} builder={builder} />
      ) : (
        <textarea
          class="mono typed"
          aria-label="Query as JSON"
          spellcheck={false}
          value={typed}
          onInput={({ currentTarget }) => dispatch({ is: "typed", text: currentTarget.value })}
        />
      )}
      <button title="Ctrl+Enter">Run</button>
    </form>
  );
}
