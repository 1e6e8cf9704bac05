import type { FieldSchema, MembersSchema, Schema } from "../model/schema";
import { identifiersOf } from "./names";

const scalars: Partial<Record<FieldSchema["type"], string>> = {
  integer: "number",
  float: "number",
  boolean: "boolean",
  list: "string[]",
  any: "string | number",
  timestamp: "timestamp",
  decimal: "numeric",
  bigint: "numeric",
  binary: "base64",
  json: "unknown",
  custom: "unknown",
};

/** The keys are optional, and differ, so that any string fits each of these. No type's name starts with a small letter. */
const aliases = {
  timestamp: "string & { readonly $time?: never }; // The client also takes a Date.",
  numeric: "string & { readonly $number?: never }; // The client also takes a number or a bigint.",
  base64: "string & { readonly $bytes?: never }; // The client also takes a Uint8Array or a Blob.",
};

const keyOf = (name: string): string => (/^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name));

function valueOf({ type, choices, array, nullable }: FieldSchema): string {
  const scalar = choices?.map((choice) => JSON.stringify(choice)).join(" | ") || (scalars[type] ?? "string");
  const value = array ? (scalar.includes(" ") ? `(${scalar})[]` : `${scalar}[]`) : scalar;
  return nullable && value !== "unknown" ? `${value} | null` : value;
}

function bodyOf(
  { fields, relations, embedded }: MembersSchema,
  names: ReadonlyMap<string, string>,
  indent: string,
): string {
  const lines = [
    ...fields.map((field) => `${keyOf(field.name)}${field.readable ? "" : "?"}: ${valueOf(field)};`),
    ...embedded.map((inner) => `${keyOf(inner.name)}: ${bodyOf(inner, names, `${indent}  `)};`),
    ...relations.map(({ name, target, many, kind, foreignKey }) => {
      const required =
        kind === "belongsTo" &&
        foreignKey.length > 0 &&
        fields.every((field) => !foreignKey.includes(field.name) || !field.nullable);
      return `${keyOf(name)}: ${names.get(target)}${many ? "[]" : required ? "" : " | null"};`;
    }),
  ];
  return `{\n${lines.map((line) => `${indent}  ${line}\n`).join("")}${indent}}`;
}

/** The model as TypeScript, for `createClient<Model>`. */
export function printTypes(schema: Schema): string {
  const names = identifiersOf(schema);
  return [
    "// Printed by `savequery types`.\n",
    Object.entries(aliases)
      .map(([name, type]) => `export type ${name} = ${type}\n`)
      .join(""),
    ...schema.types.map((type) => `export interface ${names.get(type.name)} ${bodyOf(type, names, "")}\n`),
    `export interface Model {\n${schema.types.map(({ name }) => `  ${keyOf(name)}: ${names.get(name)};\n`).join("")}}\n`,
  ].join("\n");
}
