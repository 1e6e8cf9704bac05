import type { Schema } from "../model/schema";
import { typeNamed } from "./builder";
import { addChild, changeForm, type Form, keyOf, submissionOf } from "./form";
import type { Editor, EditorEvent, Next } from "./state";

export function inEditor(schema: Schema, editor: Editor, event: EditorEvent): Next<Editor> {
  const { form, phase } = editor;
  const type = typeNamed(schema, form.type);
  if (event.is === "writeFailed") return [{ ...editor, phase: "editing", faults: event.faults }];
  // Until the server has answered, a second click must not send the write again.
  if (phase === "sending") return [editor];
  const showing = (next: Form): Next<Editor> => [{ ...editor, form: next, phase: "editing" }];

  switch (event.is) {
    case "edited":
      return showing(
        changeForm(form, event.id, (each) => ({ ...each, edits: { ...each.edits, [event.name]: event.text } })),
      );
    case "childAdded":
      return showing(
        addChild(
          form,
          type.relations.find(({ name }) => name === event.relation)!,
        ),
      );
    case "childToggled":
      return showing(changeForm(form, event.id, (each) => ({ ...each, removed: !each.removed })));
    case "submitted": {
      const { body, paths, faults } = submissionOf(schema, form);
      if (faults.length > 0) return [{ ...editor, phase: "editing", faults, paths }];
      return [
        { ...editor, phase: "sending", faults, paths },
        { is: "write", request: { verb: "save", type: type.name, body } },
      ];
    }
    case "deleteAsked":
      if (phase === "editing" || !form.stored) return [{ ...editor, phase: "confirming" }];
      return [
        { ...editor, phase: "sending", faults: [] },
        { is: "write", request: { verb: "delete", type: type.name, body: { where: keyOf(type, form.stored) } } },
      ];
  }
}
