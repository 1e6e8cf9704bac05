import type { ComponentChildren, VNode } from "preact";
import type { Fault } from "../../pipeline/refusal";
import type { ApiRequest } from "../snippets";
import type { Event } from "../state";

export interface Dispatching {
  readonly dispatch: (event: Event) => void;
}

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

/** The browser's own dialog keeps the focus inside, closes on Escape and gives the focus back. */
export const Dialog = ({
  title,
  look,
  children,
  dispatch,
}: Dispatching & { title: string; look: string; children: ComponentChildren }): VNode => (
  <dialog class={look} aria-label={title} ref={open} onClose={() => dispatch({ is: "dialogClosed" })}>
    <header>
      <h2>{title}</h2>
      <button
        type="button"
        class="quiet close"
        aria-label="Close"
        onClick={({ currentTarget }) => currentTarget.closest("dialog")?.close()}
      >
        ✕
      </button>
    </header>
    {children}
  </dialog>
);

function open(dialog: HTMLDialogElement | null): void {
  queueMicrotask(() => {
    if (!dialog?.isConnected || dialog.open) return;
    dialog.showModal();
    dialog.querySelector<HTMLElement>("input:enabled, textarea:enabled, select:enabled")?.focus();
  });
}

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
