import type { EntityManager, QueryRunner } from "typeorm";
import type { Catalog } from "../model/fromCatalog";
import type { Storage } from "../model/fromEntities";
import type { Field, Table } from "../model/model";
import type { HistoryStore } from "./history";
import type { Bind } from "./sql";

export type Comparison = "=" | ">" | ">=" | "<" | "<=";
export type Search = "contains" | "startsWith" | "endsWith";

/** The SQL that differs between databases. `sql` is always an expression, and values are spelled as in JSON. */
export interface Dialect extends Storage {
  /** The value as JSON text. Never NULL. */
  json(field: Field, sql: string): string;
  /** Text as a JSON string. */
  quote(sql: string): string;
  /** The number of bytes in a value. */
  size(sql: string): string;
  /** An expression that sorts as the field's values should. */
  sortable(field: Field, sql: string): string;
  /** A sort value in a form that, bound again, compares equal to it. */
  exact(sql: string): string;
  compare(field: Field, sql: string, comparison: Comparison, value: unknown, bind: Bind): string;
  /** One parameter, however many the values. */
  isIn(field: Field, sql: string, values: readonly unknown[], bind: Bind): string;
  search(search: Search, sql: string, text: string, bind: Bind): string;
  /** The parameter that stores a value. */
  stored(field: Field, value: unknown): unknown;
  /** Adds to the statement's count of rows or bytes. It is true, or it ends the statement for passing the limit. */
  meter(limit: "rows" | "answerBytes", amount: string): string;
  /** Where nothing outside a statement can end it: a condition on a scanned column that does so when time is up. */
  watchdog?(sql: string): string;
  /** Follows a SELECT to keep other writers from its rows. */
  readonly lockRows: string;
  /** Parameters that one INSERT may take; with 0, each row gets its own. */
  readonly insertParameters: number;
  /** Precedes VALUES to allow a value for an identity column. */
  readonly overrideIdentity: string;
  /** Moves the generator of a column past the values stored in it. */
  advance(transaction: Session, table: Table, field: Field): Promise<void>;
  /** Where savequery keeps a table of its own, and what must run before one is created. */
  ownTable(name: string): Table;
  prepareOwnTables(transaction: Session): Promise<void>;
  hasTable(session: Session, table: Table): Promise<boolean>;
}

/** Where statements run. Parameters are `$1`, `$2` and so on. A failure that a caller can cause is a Refusal. */
export interface Session {
  readonly dialect: Dialect;
  rows(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]>;
  /** TypeORM, in this transaction if it is one. */
  readonly manager: EntityManager;
  /** Runs the user's own code, which may use TypeORM. */
  within<T>(userCode: () => T): T;
}

export interface Transaction extends Session {
  readonly runner: QueryRunner;
  /** Has one last statement go out with the commit, which saves a round trip. Asking for its rows sooner runs it then. */
  endWith?(sql: string): () => Promise<unknown[][]>;
  /** After a failed try: insert rows one by one, so that a fault can be traced to its object. */
  readonly careful: boolean;
}

export const isTransaction = (session: Session): session is Transaction => "runner" in session;

/**
 * `bulk` has no time limits. `setup` has none either, and only one server at a time is in it. `snapshot` only reads,
 * and sees one state of the database throughout.
 */
export type WriteMode = "request" | "bulk" | "setup" | "snapshot";

export interface Database {
  readonly dialect: Dialect;
  readonly history: HistoryStore;
  /** Reads from a replica, if there is one. */
  readonly reader: Session;
  readonly primary: Session;
  /** All or nothing, and durable when it resolves. `work` may be run again if a try has to be given up. */
  write<T>(work: (transaction: Transaction) => Promise<T>, mode?: WriteMode): Promise<T>;
  /** Runs TypeORM's migrations, one server at a time. */
  migrate(run: () => Promise<void>): Promise<void>;
  catalog(): Promise<Catalog>;
  /** Writes a consistent copy to a new file. */
  backup(file: string): Promise<void>;
  close(): Promise<void>;
}
