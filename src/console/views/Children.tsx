import type { VNode } from "preact";
import type { RelationSchema } from "../../model/schema";
import { type Form, isNew } from "../form";
import { own } from "../json";
import { childName, nameOf } from "../names";
import { typeNamed } from "../types";
import { addressOfRecord } from "../view";
import { type EditorProps, faultsIn, FormFields, isPast } from "./FormFields";
import { RecordPicker } from "./RecordPicker";
import { Name } from "./Value";

interface Props extends EditorProps {
  readonly via: RelationSchema;
}

interface ListProps extends Props {
  readonly forms: readonly Form[];
  readonly writable: boolean;
}

/** The records of a many-to-many, by name. */
function Links({ schema, workspace, via, forms, writable, picker, dispatch }: ListProps): VNode {
  const target = typeNamed(schema, via.target);
  return (
    <>
      {writable && (
        <RecordPicker
          labelling={{ id: encodeURIComponent(`link ${via.name}`), "aria-label": `Link ${via.name}` }}
          target={target}
          placeholder={`Search ${target.name} to link`}
          picker={picker}
          dispatch={dispatch}
          pick={(row) => dispatch({ is: "childLinked", relation: via.name, row })}
        />
      )}
      <ul class="links">
        {forms.map(({ id, stored, removed, linking }) => (
          <li key={id} class={removed ? "removed" : linking ? "added" : undefined}>
            <Name type={target} row={stored!} asOf={workspace.view.asOf} />
            {writable && (
              <button
                type="button"
                class="quiet"
                aria-label={`${removed ? "Keep" : "Unlink"} ${nameOf(target, stored!)}`}
                onClick={() => dispatch({ is: "childToggled", id })}
              >
                {removed ? "Keep" : "✕"}
              </button>
            )}
          </li>
        ))}
      </ul>
    </>
  );
}

/** A child that is edited with its parent. One that is stored starts folded, under its name. */
function Subform({ form, writable, ...props }: Props & { form: Form; writable: boolean }): VNode {
  const { schema, workspace, via, dispatch } = props;
  const { stored, removed } = form;
  const target = typeNamed(schema, via.target);
  const name = stored ? childName(schema, via, stored) : `New ${target.name}`;
  const verb = removed ? "Keep" : stored ? "Delete" : "Remove";
  return (
    <div class={removed ? "child removed" : "child"}>
      <details open={!stored || !via.many || faultsIn({ ...props, form }).length > 0 || undefined}>
        <summary>{name}</summary>
        <fieldset class="grid" disabled={removed}>
          <FormFields {...props} form={form} />
        </fieldset>
      </details>
      <span class="buttons">
        {stored && (
          <a aria-label={`Open ${name}`} href={addressOfRecord(target, stored, workspace.view.asOf)}>
            Open
          </a>
        )}
        {writable && (!stored || target.actions.includes("delete")) && (
          <button
            type="button"
            class="quiet"
            aria-label={`${verb} ${name}`}
            onClick={() => dispatch({ is: "childToggled", id: form.id })}
          >
            {verb}
          </button>
        )}
      </span>
    </div>
  );
}

function Subforms({ forms, writable, ...props }: ListProps): VNode {
  const { schema, via, dispatch } = props;
  const target = typeNamed(schema, via.target);
  return (
    <>
      {forms.map((form) => (
        <Subform key={form.id} {...props} form={form} writable={writable} />
      ))}
      {writable && target.actions.includes("create") && (via.many || forms.length === 0) && (
        <button type="button" class="small" onClick={() => dispatch({ is: "childAdded", relation: via.name })}>
          Add {via.target}
        </button>
      )}
    </>
  );
}

export function Children(props: Props): VNode | null {
  const { schema, via, editor, dispatch } = props;
  const forms = (own(editor.form.children, via.name) ?? []).filter((form) => !(isNew(form) && form.removed));
  const writable = via.writable && !isPast(props);
  const adds = writable && (via.kind === "manyToMany" || typeNamed(schema, via.target).actions.includes("create"));
  if (forms.length === 0 && !adds) return null;
  const List = via.kind === "manyToMany" ? Links : Subforms;
  return (
    <fieldset class="children">
      <legend>{via.name}</legend>
      <List {...props} forms={forms} writable={writable} />
      {editor.unfinished.includes(via.name) && (
        <button type="button" class="link" onClick={() => dispatch({ is: "childrenAsked", relation: via.name })}>
          Show more
        </button>
      )}
    </fieldset>
  );
}
