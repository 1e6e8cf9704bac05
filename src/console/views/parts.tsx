import type { ComponentChildren, VNode } from "preact";
import type { Schema, TypeSchema } from "../../model/schema";
import type { Fault } from "../../pipeline/refusal";
import type { ApiRequest } from "../snippets";
import type { Event, Notice, Picker, Workspace } from "../state";

export interface Dispatching {
  readonly dispatch: (event: Event) => void;
}

/** What every part of a type's page is given. */
export interface PageProps extends Dispatching {
  readonly schema: Schema;
  readonly type: TypeSchema;
  readonly workspace: Workspace;
  readonly picker?: Picker;
  readonly notice?: Notice;
}

export const NoticeBar = ({ notice, dispatch }: Dispatching & { notice?: Notice }): VNode => (
  <div class={notice?.failed ? "notice failed" : "notice"} role="status">
    {notice && <span>{notice.text}</span>}
    {notice?.undo && (
      <button type="button" onClick={() => dispatch({ is: "undoAsked", tx: notice.undo! })}>
        Undo
      </button>
    )}
    {(notice?.undo || notice?.failed) && (
      <button type="button" aria-label="Dismiss" onClick={() => dispatch({ is: "noticed", notice: undefined })}>
        ✕
      </button>
    )}
  </div>
);

interface SelectProps {
  readonly label: string;
  readonly options: readonly (readonly [value: string, name: string])[];
  readonly chosen: string;
  readonly choose: (value: string) => void;
}

export const Select = ({ label, options, chosen, choose }: SelectProps): VNode => (
  <select aria-label={label} value={chosen} onChange={({ currentTarget }) => choose(currentTarget.value)}>
    {options.map(([value, name]) => (
      <option value={value}>{name}</option>
    ))}
  </select>
);

export const Faults = ({ faults }: { faults: readonly Fault[] }): VNode | null =>
  faults.length === 0 ? null : (
    <ul class="faults" role="alert">
      {faults.map(({ path, message }) => (
        <li>
          {path && <code>{path}</code>} {message}
        </li>
      ))}
    </ul>
  );

export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }): VNode => (
  <div class="empty">
    <h2>{title}</h2>
    {children}
  </div>
);

interface ChoiceProps<T> {
  readonly label: string;
  readonly look: "tabs" | "segments";
  readonly options: readonly (readonly [T, string])[];
  readonly chosen: T;
  readonly choose: (value: T) => void;
}

export const Choice = <T,>({ label, look, options, chosen, choose }: ChoiceProps<T>): VNode => (
  <div class={look} role="group" aria-label={label}>
    {options.map(([value, name]) => (
      <button type="button" aria-pressed={value === chosen} onClick={() => choose(value)}>
        {name}
      </button>
    ))}
  </div>
);

export const Copy = ({ request, dispatch }: Dispatching & { request: ApiRequest }): VNode => (
  <span class="copy">
    {(["curl", "code"] as const).map((as) => (
      <button type="button" class="quiet" onClick={() => dispatch({ is: "copyAsked", as, request })}>
        Copy as {as}
      </button>
    ))}
  </span>
);

/** A form's handler that keeps the page from being sent. */
export const submitting =
  (run: (form: HTMLFormElement) => void) =>
  (event: globalThis.Event): void => {
    event.preventDefault();
    run(event.currentTarget as HTMLFormElement);
  };

/** In a text area Enter is a new line, so there Ctrl+Enter sends the form. */
export function submitOnControlEnter(event: KeyboardEvent): void {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey))
    (event.currentTarget as HTMLFormElement).requestSubmit();
}
