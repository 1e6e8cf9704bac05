import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Dispatching } from "./parts";

interface Props extends Dispatching {
  readonly title: string;
  readonly look: "modal" | "drawer";
  readonly children: ComponentChildren;
}

/** The browser's own dialog keeps the focus inside and gives it back. Whether it closes is up to the state. */
export function Dialog({ title, look, children, dispatch }: Props): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current!;
    dialog.showModal();
    // On a touch screen, the focus in an input would raise a keyboard over the record.
    if (!matchMedia("(pointer: coarse)").matches)
      dialog.querySelector<HTMLElement>("[data-first], :is(input, textarea, select):enabled:not([readonly])")?.focus();
    return () => dialog.close();
  }, []);
  const close = (event: Event): void => {
    event.preventDefault();
    event.stopPropagation();
    dispatch({ is: "dialogClosed" });
  };
  return (
    <dialog
      class={look}
      aria-label={title}
      ref={ref}
      // A browser lets only one cancel in a row be prevented, so Escape is caught before it becomes one.
      onKeyDown={(event) => event.key === "Escape" && !event.isComposing && close(event)}
      // A file input has a cancel of its own, which bubbles.
      onCancel={(event) => event.target === event.currentTarget && close(event)}
      onClose={({ currentTarget }) => currentTarget.isConnected && !currentTarget.open && currentTarget.showModal()}
    >
      <header>
        <h2>{title}</h2>
        <button type="button" class="quiet" aria-label="Close" onClick={close}>
          ✕
        </button>
      </header>
      {children}
    </dialog>
  );
}
