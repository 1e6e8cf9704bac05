import type { VNode } from "preact";
import { own } from "../builder";
import { type TypedChange, valueOf, type Workspace } from "../state";
import { Copy, type Dispatching, Empty, Faults } from "./parts";
import { Value } from "./Table";

function ChangeItem({ change: { tx, at, by, op, id, type, before, after } }: { change: TypedChange }): VNode {
  const [was, is] = [before ?? undefined, after ?? undefined];
  const names = Object.keys(is ?? was ?? {}).filter(
    (name) => JSON.stringify(own(was, name)) !== JSON.stringify(own(is, name)),
  );
  return (
    <li>
      <header>
        <span class={`badge ${op}`}>{op}</span>
        <strong>
          {type} {typeof id === "string" ? id : JSON.stringify(id)}
        </strong>
        <span class="hint">
          write {tx} · <time dateTime={at}>{new Date(at).toLocaleString()}</time>
          {by !== null && ` · by ${by}`}
        </span>
      </header>
      <dl>
        {names.map((name) => (
          <>
            <dt>{name}</dt>
            <dd>
              {was && (
                <del>
                  <Value value={was[name]} />
                </del>
              )}
              {is && (
                <ins>
                  <Value value={is[name]} />
                </ins>
              )}
            </dd>
          </>
        ))}
      </dl>
    </li>
  );
}

export const ChangeList = ({ changes }: { changes: readonly TypedChange[] }): VNode => (
  <ol class="changes">
    {changes.map((change) => (
      <ChangeItem key={JSON.stringify([change.tx, change.type, change.id])} change={change} />
    ))}
  </ol>
);

export function Feed({ workspace: { type, feed }, dispatch }: Dispatching & { workspace: Workspace }): VNode {
  const changes = valueOf(feed) ?? [];
  if (feed.is === "failed") return <Faults faults={feed.faults} />;
  return (
    <section class="card" aria-label="Changes">
      <div class="bar">
        <span class="live">Watching for changes</span>
        <Copy
          request={{ verb: "changes", type, body: { since: changes.length > 0 ? changes.at(-1)!.tx - 1 : undefined } }}
          dispatch={dispatch}
        />
      </div>
      <div role="log">
        {changes.length > 0 ? (
          <ChangeList changes={changes} />
        ) : (
          <Empty title="No recent changes">Each one appears here as it is committed.</Empty>
        )}
      </div>
    </section>
  );
}
