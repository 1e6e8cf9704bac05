import type { Storage } from "../model/fromEntities";
import type { Field, Table } from "../model/model";
import type { Computing } from "./computing";
import type { Session } from "./database";
import type { FilterHints } from "./filterHints";
import type { OrderHints } from "./orderHints";
import type { Bind } from "./sql";

export type Comparison = "=" | ">" | ">=" | "<" | "<=";
export type Search = "contains" | "startsWith" | "endsWith" | "ieq";

/** The SQL that differs between databases. `sql` is always an expression, and values are spelled as in JSON. */
export interface Dialect extends Storage, Computing, FilterHints, OrderHints {
  /** The value as JSON text. Never NULL. */
  json(field: Field, sql: string): string;
  /** Text as a JSON string. */
  quote(sql: string): string;
  /** The number of bytes in a value. */
  size(sql: string): string;
  /** An expression that sorts as the field's values should. */
  sortable(field: Field, sql: string): string;
  /** A bound sort value, as the type that `sortable` has. */
  sortParameter(field: Field, placeholder: string): string;
  /** A sort value in a form that, bound again, compares equal to it. */
  exact(sql: string): string;
  compare(field: Field, sql: string, comparison: Comparison, value: unknown, bind: Bind): string;
  /** One parameter, however many the values. */
  isIn(field: Field, sql: string, values: readonly unknown[], bind: Bind): string;
  search(search: Search, sql: string, text: string, bind: Bind): string;
  /** A statement that gives, for each value in order, a number that it shares with those that the database takes for the same. */
  equalValues(field: Field, values: readonly string[], bind: Bind): string | undefined;
  /** A statement that gives the positions, from 1, of the values that a column would round or cut without an error. */
  inexactValues?(field: Field, values: readonly unknown[], bind: Bind): string;
  /** The parameter that stores a value. */
  stored(field: Field, value: unknown): unknown;
  /** For a field with `spelledLike`: what to use in place of `stored`, so as to write as the database's owner does. */
  spelling?(session: Session, field: Field): Promise<(value: unknown) => unknown>;
  /** Adds to the statement's count of rows or bytes. It is true, or it ends the statement for passing the limit. */
  countToward(limit: "rows" | "answerBytes", amount: string): string;
  /** The same for a statement's outermost rows alone, in a way that lets the database spread the work over its cores. */
  readonly countOutermost?: Dialect["countToward"];
  /** Follows a SELECT to keep other writers from its rows. */
  readonly lockRows: string;
  /** Has the constraints that can wait be checked at the commit. */
  readonly deferConstraints?: string;
  /** Parameters that one INSERT may take; with 0, each row gets its own. */
  readonly insertParameters: number;
  /** How many rows a statement may be asked to find or change by key, if it holds up the server while it runs. */
  readonly keysAtOnce?: number;
  /** Precedes VALUES to allow a value for an identity column. */
  readonly overrideIdentity: string;
  /** Moves the generator of a column past the values stored in it. */
  advance(transaction: Session, table: Table, field: Field): Promise<void>;
  /** Where savequery keeps a table of its own, and what must run before one is created. */
  ownTable(name: string): Table;
  prepareOwnTables(transaction: Session): Promise<void>;
  hasTable(session: Session, table: Table): Promise<boolean>;
}

/** The part of a dialect that compares and sorts. */
export type Comparisons = Pick<Dialect, "sortable" | "sortParameter" | "exact" | "compare" | "isIn" | "equalValues">;
