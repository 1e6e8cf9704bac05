import type { RelationSchema, Schema, TypeSchema } from "../model/schema";
import { addChildren, changeForm, childRelations, findChildren, type Form, newForm, storedChildren } from "./form";
import type { Json } from "./json";
import type { Editor, EditorEvent, Next } from "./state";
import { submissionOf } from "./submission";
import { mostChildren } from "./ticks";
import { idOf, keyOf, typeNamed } from "./types";
import { openRecord, type View } from "./view";

/** How many further children are loaded at a time. */
const moreChildren = 100;

export function newEditor(schema: Schema, type: TypeSchema, stored?: Json): Editor {
  const form = newForm(schema, type, stored);
  const unfinished = childRelations(schema, type)
    .map(({ name }) => name)
    .filter((name) => form.children[name].length === mostChildren);
  return { is: "editor", form, sending: false, faults: [], paths: {}, unfinished, timeline: { is: "loading" } };
}

export function inEditor(schema: Schema, editor: Editor, view: View, event: EditorEvent): Next<Editor> {
  const { form } = editor;
  const { asOf } = view;
  if ("of" in event && event.of !== openRecord(view)) return [editor];
  const type = typeNamed(schema, form.type);
  if (event.is === "timelineLoaded") return [{ ...editor, timeline: event.timeline }];
  // Until the server has answered, a second click must not send the write again.
  if (editor.sending) return [editor];
  const showing = (next: Form): Next<Editor> => [{ ...editor, form: next, confirming: false }];
  const relationNamed = (name: string): RelationSchema => type.relations.find((each) => each.name === name)!;
  const childFor = ({ name, target }: RelationSchema, row: Json): Form | undefined => {
    const id = (record: Json): string => idOf(typeNamed(schema, target), record);
    return form.children[name].find(({ stored }) => stored && id(stored) === id(row));
  };

  switch (event.is) {
    case "edited":
      return showing(
        changeForm(form, event.id, (each) => ({ ...each, edits: { ...each.edits, [event.name]: event.text } })),
      );
    case "childAdded":
      return showing(addChildren(form, relationNamed(event.relation), [{}]));
    case "childLinked": {
      const relation = relationNamed(event.relation);
      const known = childFor(relation, event.row);
      return showing(
        known
          ? changeForm(form, known.id, (each) => ({ ...each, removed: false }))
          : addChildren(form, relation, [{ stored: event.row, linking: true }]),
      );
    }
    case "childToggled":
      return showing(changeForm(form, event.id, (each) => ({ ...each, removed: !each.removed })));
    case "childrenAsked": {
      const { relation } = event;
      const limit = form.children[relation].filter(({ stored }) => stored).length + moreChildren;
      // From the start again, since children may have come or gone.
      const find = [findChildren(schema, relationNamed(relation), asOf !== undefined, { limit })];
      const body = { find, where: keyOf(type, form.stored!), shape: "list", asOf };
      return [
        editor,
        { is: "loadChildren", of: openRecord(view), relation, request: { verb: "query", type: type.name, body } },
      ];
    }
    case "childrenLoaded": {
      if (event.rows.is === "failed") return [{ ...editor, faults: event.rows.faults }];
      const relation = relationNamed(event.relation);
      const added = storedChildren(event.rows.value?.[0], relation).filter(
        ({ stored }) => !childFor(relation, stored!),
      );
      const unfinished = editor.unfinished.filter((name) => name !== relation.name || added.length >= moreChildren);
      return [{ ...editor, form: addChildren(form, relation, added), unfinished }];
    }
    case "submitted": {
      const { body, paths, faults } = submissionOf(schema, form);
      const next = { ...editor, confirming: false, sending: faults.length === 0, faults, paths };
      return next.sending ? [next, { is: "write", write: { verb: "save", type: type.name, body } }] : [next];
    }
    case "deleteAsked":
      if (!editor.confirming || !form.stored) return [{ ...editor, confirming: true }];
      return [
        { ...editor, confirming: false, sending: true, faults: [] },
        { is: "write", write: { verb: "delete", type: type.name, body: { where: keyOf(type, form.stored) } } },
      ];
  }
}
