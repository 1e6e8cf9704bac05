// How one part of the document refers to another.

import type { FieldSchema, Schema } from "../model/schema";
import type { JsonSchema } from "./jsonSchema";
import { identifiersOf } from "./names";

export const pointTo = (section: string, name: string): JsonSchema => ({ $ref: `#/components/${section}/${name}` });

export interface Components {
  /** The identifier of a type. */
  idOf(type: string): string;
  /**
   * Refers to one of a type's schemas: its row, or else `Save`, `Where` and so on.
   * With `build`, the schema is made when it is first referred to.
   */
  refer(type: string, part?: string, build?: () => JsonSchema): JsonSchema;
  /** Refers to a schema that is made once for all the fields that take the same values. */
  share(use: string, field: FieldSchema, build: () => JsonSchema): JsonSchema;
  define(type: string, part: string, schema: JsonSchema): void;
  /** What has been made so far, by name. */
  readonly schemas: ReadonlyMap<string, JsonSchema>;
}

export function createComponents(schema: Schema): Components {
  const ids = identifiersOf(schema);
  const schemas = new Map<string, JsonSchema>();
  const enums = new Map<string, string>();
  const nameOf = (type: string, part = ""): string => ids.get(type)! + (part && `.${part}`);

  function referTo(name: string, build?: () => JsonSchema): JsonSchema {
    if (build && !schemas.has(name)) schemas.set(name, build());
    return pointTo("schemas", name);
  }

  function kindOf({ type, choices }: FieldSchema): string {
    if (!choices) return type;
    const key = JSON.stringify([type, choices]);
    if (!enums.has(key)) enums.set(key, `enum${enums.size + 1}`);
    return enums.get(key)!;
  }

  return {
    idOf: (type) => nameOf(type),
    refer: (type, part, build) => referTo(nameOf(type, part), build),
    share: (use, field, build) => referTo(`${use}.${kindOf(field)}${field.array ? ".array" : ""}`, build),
    define: (type, part, each) => void schemas.set(nameOf(type, part), each),
    schemas,
  };
}
