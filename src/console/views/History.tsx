import type { VNode } from "preact";
import { ChangeList, UndoButton } from "./Changes";
import type { PageProps } from "./parts";

/** The slider's last stop, one past the latest write, is the present. */
export function History(props: PageProps): VNode {
  const { schema, workspace, dispatch } = props;
  const { asOf } = workspace.view;
  const { oldest = 0, latest = 0 } = schema.history ?? {};
  const label = asOf === undefined ? "Now" : asOf === 0 ? "Before any write" : `After write ${asOf} of ${latest}`;
  const travel = (to: number): void =>
    dispatch({ is: "viewChanged", change: { asOf: to > latest ? undefined : to }, stepwise: to <= latest });
  return (
    <section class={`card timeline ${asOf === undefined ? "" : "past"}`} aria-label="History">
      <div class="bar">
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
        <button type="button" class="small" disabled={asOf === undefined} onClick={() => travel(Infinity)}>
          Back to now
        </button>
      </div>
      {asOf !== undefined && asOf > oldest && (
        <div class="moment">
          {workspace.moment.length > 0 ? (
            <ChangeList {...props} changes={workspace.moment} />
          ) : (
            workspace.result.is === "ready" && (
              <p class="bar hint">
                This write changed nothing here. <UndoButton {...props} tx={asOf} />
              </p>
            )
          )}
        </div>
      )}
    </section>
  );
}
