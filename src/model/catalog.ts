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

/** A unique index with a condition or an expression. Each part is the SQL of a column or of an expression. */
export interface PartialIndex {
  readonly parts: readonly string[];
  readonly collations: readonly (string | null)[];
  readonly where: string | null;
}

/** Such an index as a key that rows can be found by. It has no fields if an expression is not one that we know. */
export interface PartialKey {
  readonly fields: readonly Field[];
  /** For each field, the function that the index applies to it. */
  readonly folds: readonly (string | undefined)[];
  readonly collations: readonly (string | null)[];
  readonly where: string | null;
}

/** A table or view as the database describes it. */
export interface CatalogTable {
  readonly table: Table;
  readonly view: boolean;
  readonly fields: readonly Field[];
  readonly key: readonly string[];
  readonly indexes: readonly Index[];
  readonly partialIndexes: readonly PartialIndex[];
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

const indexPart =
  /^(?:(lower|upper)\s*\(\s*)?["`[]?(.+?)["`\]]?(?:::text)?\s*\)?(?:\s+COLLATE\s+\S+)?(?:\s+(?:ASC|DESC))?$/is;

export const partialKeys = ({ partialIndexes }: CatalogTable, fields: readonly Field[]): PartialKey[] =>
  partialIndexes.map(({ parts, collations, where }) => {
    const matches = parts.map((part) => indexPart.exec(part.trim()));
    const named = matches.flatMap((match) => {
      const name = match?.[2];
      return (
        fields.find(({ column }) => column === name) ??
        fields.find(({ column }) => column.toLowerCase() === name?.toLowerCase()) ??
        []
      );
    });
    return {
      fields: named.length === parts.length ? named : [],
      folds: matches.map((match) => match?.[1]),
      collations,
      where,
    };
  });

/** The value of a column's default, if its SQL is a number, a boolean or a text. */
export function constantIn(sql: string | null): string | undefined {
  const [, text, bare] = /^\(*(?:'((?:[^']|'')*)'|([+-]?[\d.]+|true|false))\)*(?:::[\w ."]+)?$/i.exec(sql ?? "") ?? [];
  return text?.replaceAll("''", "'") ?? bare?.toLowerCase();
}
