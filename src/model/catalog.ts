import { groupBy } from "../collections/lists";
import type { Field, Grant, Table } from "./model";

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly target: Table;
  readonly references: readonly string[];
  /** Every row is known to obey it, and no policy hides the rows that it points at. SQLite cannot promise that. */
  readonly enforced?: boolean;
}

export interface Index {
  readonly columns: readonly string[];
  readonly unique: boolean;
  /** For each column, as in `Field.collation`. */
  readonly collations: readonly (string | null)[];
}

/** A table or view as the database describes it. */
export interface CatalogTable {
  readonly table: Table;
  readonly view: boolean;
  readonly fields: readonly Field[];
  readonly key: readonly string[];
  readonly indexes: readonly Index[];
  readonly rowSecurity?: boolean;
  readonly ungranted?: readonly Grant[];
  readonly foreignKeys: readonly ForeignKey[];
}

export interface Catalog {
  readonly tables: readonly CatalogTable[];
  readonly notes: readonly string[];
}

export const pick = (fields: readonly Field[], names: readonly string[]): Field[] =>
  names.flatMap((name) => fields.find(({ column }) => column === name) ?? []);

/** See `Type.collatedKeys`. Of two unique indexes on the same columns, the one that takes more values for the same counts. */
export function collatedKeys({ indexes }: CatalogTable, fields: readonly Field[]): Field[][] {
  const leniency = ({ collations }: Index): number => collations.filter(Boolean).length;
  const uniques = indexes.filter(({ unique }) => unique).sort((a, b) => leniency(b) - leniency(a));
  return groupBy(uniques, ({ columns }) => JSON.stringify(columns.toSorted())).flatMap(([{ columns, collations }]) => {
    const key = pick(fields, columns);
    const differs =
      key.length === columns.length && key.some(({ collation = null }, index) => collation !== collations[index]);
    return differs ? [key.map((field, index) => ({ ...field, compareAs: collations[index] }))] : [];
  });
}
