import type { VNode } from "preact";
import type { RelationSchema } from "../../model/schema";
import type { Fault } from "../../pipeline/refusal";
import { imageFormat } from "../files";
import { type Form, textOf } from "../form";
import { type Input, inputsOf } from "../inputs";
import { isJson, own, parseOrUndefined } from "../json";
import type { Editor } from "../state";
import { pathTo } from "../submission";
import { holdsJson, standsFor, typeNamed } from "../types";
import { addressOfRecord } from "../view";
import { Control } from "./Control";
import { typeLabel } from "./Fields";
import type { PageProps } from "./parts";
import type { Labelling } from "./RecordPicker";
import { FileValue } from "./Value";

export interface EditorProps extends PageProps {
  readonly editor: Editor;
}

export interface FormProps extends EditorProps {
  readonly form: Form;
  readonly via?: RelationSchema;
}

interface FieldProps extends FormProps {
  readonly input: Input;
}

/** A stored record that is shown as it once was cannot be changed. */
export const isPast = ({ workspace, editor }: EditorProps): boolean =>
  workspace.view.asOf !== undefined && !!editor.form.stored;

/** What the database fills in is not offered for a new record. */
const shownInputs = ({ schema, form, via }: FormProps): Input[] =>
  inputsOf(schema, typeNamed(schema, form.type), via).filter(({ field }) =>
    form.stored ? !(via && field.generated) : field.writable && !field.generated,
  );

/** A fault about a link may name the relation or its foreign key. */
function faultsAt({ editor, form, input: { name, link } }: FieldProps): Fault[] {
  const path = own(editor.paths, form.id);
  if (path === undefined) return [];
  const places = [name, ...(link?.foreignKey.length === 1 ? link.foreignKey : [])].map((each) => pathTo(path, each));
  return editor.faults.filter((fault) =>
    places.some((place) => fault.path === place || [".", "["].some((mark) => fault.path.startsWith(place + mark))),
  );
}

/** The faults that a form shows beside its inputs. */
export const faultsIn = (props: FormProps): Fault[] =>
  props.editor.faults.length === 0 || props.form.removed
    ? []
    : shownInputs(props).flatMap((input) => faultsAt({ ...props, input }));

function isLocked(props: FieldProps): boolean {
  const { schema, form, via, input } = props;
  const { key, actions } = typeNamed(schema, form.type);
  const inKey = [input.name, ...(input.link?.foreignKey ?? [])].some((name) => key.includes(name));
  if (isPast(props) || !input.field.writable || input.field.generated || via?.writable === false) return true;
  return !!form.stored && (inKey || !actions.includes("update"));
}

function FileControl({ labelling, ...props }: FieldProps & { labelling: Labelling }): VNode {
  const { form, input, dispatch } = props;
  const { name } = input;
  const base64 = textOf(form, input);
  const download = (): void =>
    dispatch({ is: "downloadAsked", name: `${name}.${imageFormat(base64!) ?? "bin"}`, base64: base64! });
  return (
    <div class="file">
      {base64 && <FileValue name={name} base64={base64} />}
      {base64 && (
        <button type="button" class="link" onClick={download}>
          Download
        </button>
      )}
      <input
        {...labelling}
        type="file"
        disabled={isLocked(props)}
        onChange={({ currentTarget }) => {
          const file = currentTarget.files?.[0];
          if (file) dispatch({ is: "fileChosen", id: form.id, name, file });
          // So that choosing the same file again counts as a change.
          currentTarget.value = "";
        }}
      />
    </div>
  );
}

function Field(props: FieldProps): VNode {
  const { schema, form, input, workspace, dispatch } = props;
  const { name, label, field, link, picked } = input;
  const text = textOf(form, input);
  const locked = isLocked(props);
  const messages = faultsAt(props).map(({ message }) => message);
  const id = encodeURIComponent(`${form.id}/${name}`);
  const edit = (given: string | null): void => dispatch({ is: "edited", id: form.id, name, text: given });
  const faulty = messages.length > 0;
  const labelling = { id, "aria-invalid": faulty, "aria-describedby": faulty ? `${id}-fault` : undefined };
  const linked = picked && parseOrUndefined(text);
  const unparsed = !picked && holdsJson(field) && !!text && parseOrUndefined(text) === undefined;
  const column = link && standsFor(typeNamed(schema, form.type), link);
  const hidden = column && !Object.hasOwn(form.edits, name) && own(form.stored, column);
  const unset = !field.readable && form.stored ? "hidden" : form.stored || field.required ? "" : "default";
  return (
    <div class="field">
      <span>
        <label for={id}>{label}</label>
        <small>
          {!picked ? typeLabel(field) : link!.target.toLowerCase() === label.toLowerCase() ? "link" : link!.target}
          {field.type === "timestamp" && " · UTC"}
          {field.required && !locked && " · required"}
          {unparsed && <span class="fault"> · not JSON yet</span>}
          {picked && !text && !!hidden && ` · ${String(hidden)}, which you may not read`}
        </small>
        {field.nullable && !locked && text !== null && (text !== undefined || !!form.stored) && (
          <button type="button" class="link" aria-label={`Set ${label} to null`} onClick={() => edit(null)}>
            Set to null
          </button>
        )}
        {isJson(linked) && (
          <a
            aria-label={`Open this ${link!.target}`}
            href={addressOfRecord(typeNamed(schema, link!.target), linked, workspace.view.asOf)}
          >
            Open
          </a>
        )}
      </span>
      {field.type === "binary" && !field.array && !link ? (
        <FileControl {...props} labelling={labelling} />
      ) : (
        <Control
          {...props}
          labelling={labelling}
          text={text}
          placeholder={text === null ? "null" : text === undefined ? unset : ""}
          locked={locked}
          edit={edit}
        />
      )}
      {faulty && (
        <p class="fault" id={`${id}-fault`} role="alert">
          {messages.join(". ")}
        </p>
      )}
    </div>
  );
}

export const FormFields = (props: FormProps): VNode => (
  <>
    {shownInputs(props).map((input) => (
      <Field key={input.name} {...props} input={input} />
    ))}
  </>
);
