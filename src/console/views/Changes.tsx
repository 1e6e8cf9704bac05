import type { VNode } from "preact";
import { type Json, own, same } from "../json";
import { nameOf } from "../names";
import { type Remote, type TypedChange, valueOf } from "../state";
import { hasKey, isReadOnly, typeNamed } from "../types";
import { Copy, Empty, Faults, type PageProps } from "./parts";
import { Value } from "./Value";

/** An undo needs the point before its write. A user who may change nothing is not offered an undo. */
export function UndoButton({ schema, dispatch, tx }: PageProps & { tx: number }): VNode | null {
  if (tx <= (schema.history?.oldest ?? 0) || schema.types.every(isReadOnly)) return null;
  return (
    <button
      type="button"
      class="small"
      title="Undoes all that this write changed, in other records too"
      onClick={() => dispatch({ is: "undoAsked", tx })}
    >
      Undo write {tx}
    </button>
  );
}

function ChangeItem({ change, undoable, ...props }: PageProps & { change: TypedChange; undoable: boolean }): VNode {
  const { tx, at, by, op, id } = change;
  const type = typeNamed(props.schema, change.type);
  const [was, is] = [change.before ?? undefined, change.after ?? undefined];
  const row: Json = is ?? was ?? {};
  const names = Object.keys(row).filter((name) => !same(own(was, name), own(is, name)));
  const value = (side: Json, name: string): VNode => (
    <Value value={side[name]} field={type.fields.find((field) => field.name === name)} />
  );
  return (
    <li>
      <header>
        <span class={`badge ${op}`}>{op}</span>
        {type !== props.type && <span class="hint">{type.name}</span>}
        <strong>{hasKey(type, row) ? nameOf(type, row) : JSON.stringify(id)}</strong>
        <span class="hint when">
          <time dateTime={at}>{new Date(at).toLocaleString()}</time>
          {by !== null && ` · by ${by}`}
        </span>
        {undoable && <UndoButton {...props} tx={tx} />}
      </header>
      <dl>
        {names.map((name) => (
          <>
            <dt>{name}</dt>
            <dd>
              {was && <del>{value(was, name)}</del>}
              {is && <ins>{value(is, name)}</ins>}
            </dd>
          </>
        ))}
      </dl>
    </li>
  );
}

/** A write is undone as a whole, so only the first of its changes has the button. */
export const ChangeList = ({ changes, ...props }: PageProps & { changes: readonly TypedChange[] }): VNode => (
  <ol class="changes">
    {changes.map((change, index) => (
      <ChangeItem
        key={JSON.stringify([change.tx, change.type, change.id])}
        {...props}
        change={change}
        undoable={change.tx !== changes[index - 1]?.tx}
      />
    ))}
  </ol>
);

export function Timeline({ timeline, ...props }: PageProps & { timeline: Remote<readonly TypedChange[]> }): VNode {
  if (timeline.is === "failed") return <Faults faults={timeline.faults} />;
  if (!timeline.value) return <Empty title="Loading…" />;
  if (timeline.value.length === 0) return <Empty title="No changes">It has not changed since history began.</Empty>;
  return <ChangeList {...props} changes={timeline.value} />;
}

export function Feed(props: PageProps): VNode {
  const { type, workspace, dispatch } = props;
  const { feed } = workspace;
  const changes = valueOf(feed) ?? [];
  if (feed.is === "failed") return <Faults faults={feed.faults} />;
  const since = changes.length > 0 ? changes.at(-1)!.tx - 1 : undefined;
  return (
    <section class="card result" aria-label="Changes">
      <div class="bar">
        <span class="live">Watching for changes</span>
        <Copy request={{ verb: "changes", type: type.name, body: { since } }} dispatch={dispatch} />
      </div>
      <div role="log" class="scroll" tabIndex={0}>
        {changes.length > 0 ? (
          <ChangeList {...props} changes={changes} />
        ) : (
          <Empty title="No recent changes">Each one appears here as it is committed.</Empty>
        )}
      </div>
    </section>
  );
}
