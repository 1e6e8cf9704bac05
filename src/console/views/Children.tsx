import type { VNode } from "preact";
import type { RelationSchema } from "../../model/schema";
import { type Form, isNew } from "../form";
import { own } from "../json";
import { nameOf } from "../names";
import { typeNamed } from "../types";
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

/** Children that are edited with their parent. Those that are stored start folded, under their names. */
function Subforms({ forms, writable, ...props }: ListProps): VNode {
  const { schema, via, dispatch } = props;
  const target = typeNamed(schema, via.target);
  return (
    <>
      {forms.map((form) => (
        <div key={form.id} class={`child ${form.removed ? "removed" : ""}`}>
          <details open={!form.stored || !via.many || faultsIn({ ...props, form }).length > 0 || undefined}>
            <summary>{form.stored ? nameOf(target, form.stored) : `New ${target.name}`}</summary>
            <fieldset class="grid" disabled={form.removed}>
              <FormFields {...props} form={form} />
            </fieldset>
          </details>
          {writable && (!form.stored || target.actions.includes("delete")) && (
            <button type="button" class="quiet" onClick={() => dispatch({ is: "childToggled", id: form.id })}>
              {form.removed ? "Keep" : "Remove"}
            </button>
          )}
        </div>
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
