import type { VNode } from "preact";
import type { TypeSchema } from "../../model/schema";
import type { Json } from "../json";
import { keyText, nameOf } from "../names";
import { mostOptions } from "../picker";
import { valueOf } from "../state";
import type { PageProps } from "./parts";

/** What ties an input to its label and its faults. */
export interface Labelling {
  readonly id: string;
  readonly "aria-label"?: string;
  readonly "aria-invalid"?: boolean;
  readonly "aria-describedby"?: string;
}

interface Props extends Pick<PageProps, "picker" | "dispatch"> {
  readonly labelling: Labelling;
  readonly target: TypeSchema;
  readonly chosen?: Json;
  readonly placeholder?: string;
  readonly disabled?: boolean;
  readonly pick: (row: Json) => void;
}

const reveal = (element: HTMLElement | null): void =>
  queueMicrotask(() => element?.scrollIntoView({ block: "nearest" }));

/** A combobox that searches the records of a type. The focus stays in its input. */
export function RecordPicker({ labelling, target, chosen, placeholder, disabled, pick, ...props }: Props): VNode {
  const { dispatch } = props;
  const { id } = labelling;
  const picker = props.picker?.id === id ? props.picker : undefined;
  const options = (picker && valueOf(picker.options)) ?? [];
  const name = chosen ? nameOf(target, chosen) : "";
  const search = (text: string): void => dispatch({ is: "pickerSearched", id, type: target.name, text });
  const close = (): void => picker && dispatch({ is: "pickerClosed" });
  const choose = (row: Json): void => (close(), pick(row));

  function onKeyDown(event: KeyboardEvent): void {
    const by = event.key === "ArrowDown" ? 1 : event.key === "ArrowUp" ? -1 : 0;
    if (by && picker) dispatch({ is: "pickerMoved", by });
    else if (by) search("");
    else if (!picker || event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    else if (event.key === "Escape") close();
    else if (picker.options.is === "ready" && options.length > 0) choose(options[picker.active]);
    event.preventDefault();
    event.stopPropagation();
  }

  return (
    <div class="picker">
      <input
        {...labelling}
        type="text"
        role="combobox"
        autocomplete="off"
        aria-autocomplete="list"
        aria-expanded={!!picker}
        aria-controls={`${id}-options`}
        aria-activedescendant={picker && options.length > 0 ? `${id}-${picker.active}` : undefined}
        disabled={disabled}
        placeholder={name || placeholder || `Search ${target.name}`}
        value={picker ? picker.text : name}
        onFocus={({ currentTarget }) => currentTarget.select()}
        onClick={() => picker ?? search("")}
        onInput={({ currentTarget }) => search(currentTarget.value)}
        onKeyDown={onKeyDown}
        onBlur={close}
      />
      {picker && (
        <ul
          id={`${id}-options`}
          role="listbox"
          tabIndex={-1}
          aria-busy={picker.options.is === "loading"}
          onMouseDown={(event) => event.preventDefault()}
        >
          {options.map((row, index) => (
            <li
              id={`${id}-${index}`}
              role="option"
              aria-selected={index === picker.active}
              ref={index === picker.active ? reveal : undefined}
              onClick={() => choose(row)}
            >
              <span>{nameOf(target, row)}</span>
              {!nameOf(target, row).endsWith(keyText(target, row)) && <small>{keyText(target, row)}</small>}
            </li>
          ))}
          {picker.options.is === "failed" && <li class="fault">{picker.options.faults[0].message}</li>}
          {picker.options.is === "ready" && options.length === 0 && <li class="hint">Nothing matches.</li>}
          {options.length === mostOptions && <li class="hint">Type to find others.</li>}
        </ul>
      )}
    </div>
  );
}
