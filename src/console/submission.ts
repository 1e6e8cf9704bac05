import type { RelationSchema, Schema } from "../model/schema";
import type { Fault } from "../pipeline/refusal";
import { childRelations, type Form, isChangedChild } from "./form";
import { type Input, inputsOf, parseValue } from "./inputs";
import { type Json, own, withValue } from "./json";
import { keyOf, typeNamed } from "./types";

export interface Submission {
  readonly body: Json;
  /** The path in the body of each form that is in it. */
  readonly paths: Readonly<Record<string, string>>;
  /** Found before anything is sent. */
  readonly faults: readonly Fault[];
}

export const pathTo = (parent: string, name: string): string => (parent ? `${parent}.${name}` : name);

function withEdit(schema: Schema, body: Json, { name, path, field, link, picked }: Input, text: string | null): Json {
  if (link && !text) return { ...body, [name]: null };
  return withValue(
    body,
    path,
    picked ? keyOf(typeNamed(schema, link!.target), JSON.parse(text!)) : parseValue(field, text),
  );
}

/** The save that a form stands for: the keys, the version, and only what has been changed. */
export function submissionOf(schema: Schema, root: Form): Submission {
  const paths: Record<string, string> = {};
  const faults: Fault[] = [];

  function bodyOf(form: Form, path: string, via?: RelationSchema): Json {
    const type = typeNamed(schema, form.type);
    const version = type.fields.find(({ role, readable }) => role === "version" && readable);
    paths[form.id] = path;
    let body = form.stored ? keyOf(type, form.stored) : {};
    if (via?.kind === "manyToMany") return form.removed ? { ...body, $unlink: true } : body;
    if (form.removed) return { ...body, $delete: true };
    if (form.stored && version) body[version.name] = form.stored[version.name];
    for (const input of inputsOf(schema, type, via).filter(({ name }) => Object.hasOwn(form.edits, name))) {
      try {
        body = withEdit(schema, body, input, form.edits[input.name]);
      } catch {
        faults.push({ code: "invalid", path: pathTo(path, input.name), message: `${input.name} must be JSON` });
      }
    }
    for (const relation of via ? [] : childRelations(schema, type)) {
      const changed = (own(form.children, relation.name) ?? []).filter(isChangedChild);
      if (changed.length === 0) continue;
      body[relation.name] = relation.many
        ? changed.map((child, index) => bodyOf(child, `${relation.name}[${index}]`, relation))
        : bodyOf(changed.at(-1)!, relation.name, relation);
    }
    return body;
  }

  return { body: bodyOf(root, ""), paths, faults };
}
