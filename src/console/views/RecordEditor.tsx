import type { VNode } from "preact";
import type { RelationSchema, Schema } from "../../model/schema";
import type { Fault } from "../../pipeline/refusal";
import { mostChildren, own, typeNamed } from "../builder";
import { childRelations, type Form, type Input, inputsOf, isJsonInput, pathTo, submissionOf, textOf } from "../form";
import type { Editor } from "../state";
import { typeLabel } from "./Fields";
import { Copy, Dialog, type Dispatching, Faults, submitOnControlEnter, submitting } from "./parts";

interface Props extends Dispatching {
  readonly schema: Schema;
  readonly editor: Editor;
}

interface FormProps extends Props {
  readonly form: Form;
  readonly via?: RelationSchema;
}

const examples: Record<string, string> = {
  timestamp: "2026-03-10T10:00:00Z",
  date: "2026-03-10",
  time: "10:30:00",
  binary: "base64",
};

/** What the database fills in is not offered for a new record. */
const shownInputs = ({ schema, form, via }: FormProps): Input[] =>
  inputsOf(schema, typeNamed(schema, form.type), via).filter(({ field }) =>
    form.stored ? !(via && field.generated) : field.writable && !field.generated,
  );

function faultsAt({ editor, form }: FormProps, name: string): Fault[] {
  const path = own(editor.paths, form.id);
  const matches = (fault: string, wanted: string): boolean =>
    fault === wanted || fault.startsWith(`${wanted}.`) || fault.startsWith(`${wanted}[`);
  return path === undefined ? [] : editor.faults.filter((fault) => matches(fault.path, pathTo(path, name)));
}

function Field({ input, ...props }: FormProps & { input: Input }): VNode {
  const { schema, form, dispatch } = props;
  const { name, field } = input;
  const text = textOf(form, input);
  const faults = faultsAt(props, name);
  const id = encodeURIComponent(`${form.id}/${name}`);
  const edit = (text: string | null): void => dispatch({ is: "edited", id: form.id, name, text });
  const disabled =
    !field.writable || field.generated || (!!form.stored && typeNamed(schema, form.type).key.includes(name));
  const common = {
    id,
    disabled,
    value: text ?? "",
    "aria-invalid": faults.length > 0,
    "aria-describedby": faults.length > 0 ? `${id}-fault` : undefined,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => edit(currentTarget.value),
  };
  const placeholder = text === null ? "null" : own(examples, field.type);
  const choices = field.array ? undefined : field.type === "boolean" ? [true, false] : field.choices;
  const multiline = isJsonInput(field) || (field.type === "text" && !disabled && (field.length ?? Infinity) > 300);
  return (
    <div class="field">
      <span>
        <label for={id}>{name}</label>
        <small>
          {typeLabel(field)}
          {field.required && " · required"}
        </small>
        {field.nullable && !disabled && text !== null && text !== undefined && (
          <button type="button" class="link" onClick={() => edit(null)}>
            Set to null
          </button>
        )}
      </span>
      {choices ? (
        <select {...common}>
          <option value="">{text === undefined ? "default" : "null"}</option>
          {choices.map((choice) => (
            <option>{String(choice)}</option>
          ))}
        </select>
      ) : multiline ? (
        <textarea {...common} class={isJsonInput(field) ? "mono" : ""} rows={1} placeholder={placeholder} />
      ) : (
        <input {...common} autocomplete="off" placeholder={placeholder} />
      )}
      {faults.length > 0 && (
        <p class="fault" id={`${id}-fault`} role="alert">
          {faults.map(({ message }) => message).join(". ")}
        </p>
      )}
    </div>
  );
}

const Inputs = (props: FormProps): VNode => (
  <>
    {shownInputs(props).map((input) => (
      <Field key={input.name} {...props} input={input} />
    ))}
  </>
);

function Children({ via, ...props }: Props & { via: RelationSchema }): VNode {
  const { editor, dispatch } = props;
  const all = editor.form.children[via.name];
  const forms = all.filter(({ stored, removed }) => stored || !removed);
  const [add, remove] = via.kind === "manyToMany" ? ["Link", "Unlink"] : ["Add", "Remove"];
  return (
    <fieldset class="children">
      <legend>{via.name}</legend>
      {forms.map((form) => (
        <div key={form.id} class={`child ${form.removed ? "removed" : ""}`}>
          <fieldset disabled={form.removed}>
            <Inputs {...props} form={form} via={via} />
          </fieldset>
          <button type="button" class="quiet" onClick={() => dispatch({ is: "childToggled", id: form.id })}>
            {form.removed ? "Keep" : remove}
          </button>
        </div>
      ))}
      {all.filter(({ stored }) => stored).length === mostChildren && (
        <p class="hint">These are the first {mostChildren}. Any others stay as they are.</p>
      )}
      {(via.many || forms.length === 0) && (
        <button type="button" onClick={() => dispatch({ is: "childAdded", relation: via.name })}>
          {add} {via.target}
        </button>
      )}
    </fieldset>
  );
}

export function RecordEditor(props: Props): VNode {
  const { schema, editor, dispatch } = props;
  const { form, phase } = editor;
  const type = typeNamed(schema, form.type);
  const relations = childRelations(schema, type);
  const forms: FormProps[] = [
    { ...props, form },
    ...relations.flatMap((via) => form.children[via.name].map((child) => ({ ...props, form: child, via }))),
  ];
  const placed = forms.flatMap((each) => shownInputs(each).flatMap(({ name }) => faultsAt(each, name)));
  return (
    <Dialog title={`${form.stored ? "Edit" : "New"} ${type.name}`} look="drawer" dispatch={dispatch}>
      <form onSubmit={submitting(() => dispatch({ is: "submitted" }))} onKeyDown={submitOnControlEnter}>
        <div class="body">
          <Inputs {...props} form={form} />
          {relations.map((via) => (
            <Children {...props} via={via} />
          ))}
        </div>
        <Faults faults={editor.faults.filter((fault) => !placed.includes(fault))} />
        <footer>
          {form.stored && type.actions.includes("delete") && (
            <button
              type="button"
              class={phase === "confirming" ? "danger sure" : "danger"}
              onClick={() => dispatch({ is: "deleteAsked" })}
            >
              {phase === "confirming" ? "Really delete" : "Delete"}
            </button>
          )}
          <Copy
            request={{ verb: "save", type: type.name, body: submissionOf(schema, form).body }}
            dispatch={dispatch}
          />
          <button class="primary" aria-busy={phase === "sending"}>
            Save
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
