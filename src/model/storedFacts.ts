import type { CatalogTable } from "./catalog";
import type { Field, Junction, Table } from "./model";

// An entity says what its author meant a column to be. How values compare, and which of them fit, is for the database to say.

/** SQLite, whose tables have no schema, ignores the case of names. */
const sameName = ({ schema }: Table, a: string, b: string): boolean =>
  schema ? a === b : a.toLowerCase() === b.toLowerCase();

export const findTable = (catalog: readonly CatalogTable[], { schema, name }: Table): CatalogTable | undefined =>
  catalog.find(({ table }) => table.schema === schema && sameName(table, table.name, name));

export const findColumn = ({ table, fields }: CatalogTable, name: string): Field | undefined =>
  fields.find(({ column }) => sameName(table, column, name));

/** What the database lacks of a junction. */
export function lackingFor(catalog: readonly CatalogTable[], { table, own, their }: Junction): string | undefined {
  const stored = findTable(catalog, table);
  if (!stored) return `the table ${table.name}`;
  const column = [...own, ...their].find((name) => !findColumn(stored, name));
  return column && `the column ${table.name}.${column}`;
}

/** An entity's field, with what the catalog knows of its column. */
export function withStoredFacts(field: Field, stored: CatalogTable | undefined): Field {
  const column = stored && findColumn(stored, field.column);
  if (!column || field.expression) return field;
  const { collated, collation, sqlType, ungranted, bits, length, padded, precision, scale, choices } = column;
  const sizes = sqlType && column.kind === field.kind ? { bits, length, padded, precision, scale } : {};
  const place = (choice: string | number): number => choices?.indexOf(String(choice)) ?? 0;
  return {
    ...field,
    ...sizes,
    collated,
    collation,
    sqlType,
    ungranted,
    defaultText: column.defaultText,
    choices: field.choices?.toSorted((a, b) => place(a) - place(b)),
    hidden: field.hidden || column.hidden,
  };
}
