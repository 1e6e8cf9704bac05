import { chunks } from "../collections/lists";
import type { Table } from "../model/model";

/** Adds a parameter to a statement and gives its placeholder. Callers' values reach SQL in no other way. */
export type Bind = (value: unknown) => string;

export const binder =
  (parameters: unknown[]): Bind =>
  (value) =>
    `$${parameters.push(value)}`;

export const identifier = (name: string): string => `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`;

export const identifiers = (names: readonly string[], alias?: string): string =>
  names.map((name) => (alias ? `${alias}.${identifier(name)}` : identifier(name))).join(", ");

export const tableName = ({ schema, name }: Table): string =>
  schema ? `${identifier(schema)}.${identifier(name)}` : identifier(name);

/** For text from the model or from our own code. */
export const literal = (text: string): string => `'${text.includes("'") ? text.replaceAll("'", "''") : text}'`;

/** PostgreSQL takes at most 100 arguments in a call. */
export function concat(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.length <= 100 ? `concat(${parts.join(", ")})` : concat(chunks(parts, 100).map(concat));
}

/** A long list is split in halves, because SQLite limits how deep an expression may be. */
export function joinAll(parts: readonly string[], operator: "AND" | "OR"): string {
  if (parts.length <= 1) return parts[0] ?? (operator === "AND" ? "1 = 1" : "1 = 0");
  if (parts.length <= 4) return `(${parts.join(` ${operator} `)})`;
  const half = parts.length >> 1;
  return `(${joinAll(parts.slice(0, half), operator)} ${operator} ${joinAll(parts.slice(half), operator)})`;
}

/** A stored enum value as JSON. TypeORM stores numeric members as text, and they go out as numbers. */
export function enumJson(choices: readonly (string | number)[] = [], text: string, quoted: string): string {
  const numbers = choices.filter((choice) => typeof choice === "number").map((choice) => literal(String(choice)));
  return numbers.length > 0 ? `CASE WHEN ${text} IN (${numbers.join(", ")}) THEN ${text} ELSE ${quoted} END` : quoted;
}

/** TypeORM's `simple-array`, which is strings joined by commas, as JSON. */
export const listJson = (sql: string, quoted: string): string =>
  `CASE WHEN ${sql} IS NULL THEN 'null' WHEN ${sql} = '' THEN '[]' ELSE '[' || replace(${quoted}, ',', '","') || ']' END`;

/** Ignores case in any script. Lower-casing alone would tell a final sigma from any other. */
export const fold = (text: string): string => text.toLowerCase().replaceAll("ς", "σ");
