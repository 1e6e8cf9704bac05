import type { VNode } from "preact";
import type { FieldSchema } from "../../model/schema";
import type { Input } from "../inputs";
import { isJson, parseOrUndefined } from "../json";
import { holdsJson, isNumeric, typeNamed } from "../types";
import type { PageProps } from "./parts";
import { type Labelling, RecordPicker } from "./RecordPicker";

interface Props extends PageProps {
  readonly labelling: Labelling;
  readonly input: Input;
  readonly text: string | null | undefined;
  /** What to show while there is no text. */
  readonly placeholder: string;
  readonly locked?: boolean;
  readonly oneLine?: boolean;
  readonly edit: (text: string) => void;
}

/** The browser's inputs, with the values that each can hold. Any other, such as `infinity`, is edited as text. */
const nativeInputs: Partial<Record<FieldSchema["type"], readonly [string, RegExp]>> = {
  timestamp: ["datetime-local", /^\d{4,6}-\d\d-\d\dT[\d:.]+Z?$/],
  date: ["date", /^\d{4,6}-\d\d-\d\d$/],
  time: ["time", /^([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,3})?)?$/],
};
const numberInput = ["number", /^-?[\d.]+(e[-+]?\d+)?$/i] as const;

/** The input that fits a field, in a form or in a filter. */
export function Control({ labelling, input, text, placeholder, locked, oneLine, edit, ...props }: Props): VNode {
  const { field, link, picked } = input;
  if (picked) {
    const chosen = parseOrUndefined(text);
    return (
      <RecordPicker
        {...props}
        labelling={labelling}
        target={typeNamed(props.schema, link!.target)}
        chosen={isJson(chosen) ? chosen : undefined}
        disabled={locked}
        placeholder={locked ? placeholder : undefined}
        pick={(row) => edit(JSON.stringify(row))}
      />
    );
  }
  const value = text ?? "";
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void => edit(currentTarget.value);
  const choices = field.array ? undefined : field.type === "boolean" ? [true, false] : field.choices;
  if (choices)
    return (
      <select {...labelling} disabled={locked} value={value} onInput={onInput}>
        {(value === "" || field.nullable) && <option value="">{value === "" ? placeholder : "null"}</option>}
        {choices.map((choice) => (
          <option>{String(choice)}</option>
        ))}
      </select>
    );
  const common = { ...labelling, readOnly: locked, placeholder, value, onInput };
  if (holdsJson(field)) return <textarea {...common} class="mono json" spellcheck={false} />;
  // A one-line input would drop the line breaks of a text.
  if (field.type === "text" && !oneLine && ((field.length ?? Infinity) > 300 || value.includes("\n")))
    return <textarea {...common} rows={1} />;
  const [kind, fits] = isNumeric(field) ? numberInput : (nativeInputs[field.type] ?? []);
  if (!kind || (value !== "" && !fits!.test(value))) return <input {...common} autocomplete="off" />;
  return <input {...common} type={kind as "number"} step="any" value={value.replace(/(\.000)?Z$/, "")} />;
}
