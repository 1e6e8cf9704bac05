import type { Table } from "../model/model";
import type { Database, Session, Transaction } from "./database";
import { identifier } from "./sql";

/**
 * Each table with history has a table of versions: its own columns, and these. A version stands from the write `tx`
 * up to, but not including, the write `until`. A delete leaves a version that is `gone` and keeps the last values.
 */
export const version = {
  seq: "savequery_seq",
  tx: "savequery_tx",
  until: "savequery_until",
  gone: "savequery_gone",
} as const;

/** The `until` of a row's latest version. */
export const forever = Number.MAX_SAFE_INTEGER;

export interface StoredColumn {
  readonly name: string;
  /** As the table of versions declares it. */
  readonly type: string;
  readonly collation: string;
  readonly position: number;
  /** It is kept as text, and JSON would spell it otherwise. */
  readonly printed?: boolean;
}

export interface Tracked {
  readonly id: number;
  readonly table: Table;
  readonly versions: Table;
  readonly key: readonly string[];
  readonly columns: readonly StoredColumn[];
  /** For a junction table: the table whose rows change when their links do. */
  readonly owner?: {
    readonly tracked: Tracked;
    readonly columns: readonly string[];
    readonly references: readonly string[];
  };
}

export interface Recorded<T> {
  readonly result: T;
  /** The write's number; the latest one, if it changed nothing. The commit need not wait for it. */
  number(): Promise<number>;
}

/** What each database does in its own way to record history. Triggers do the recording, so no write escapes it. */
export interface HistoryStore {
  /** The database's clock, in milliseconds since 1970. */
  readonly now: string;
  /** Creates a table of versions with only the columns of `version`, indexed in the order of `tx` and `seq`. */
  createVersions(versions: Table): string[];
  /** Whether a column keeps its position for life, so that a rename can be told by it. */
  readonly stablePositions: boolean;
  /** What the store needs beside the log, which exists by then. */
  readonly setup: readonly string[];
  columns(session: Session, table: Table): Promise<StoredColumn[]>;
  /** A value of a table, ready to be stored in or compared with a column of its versions. */
  convert(sql: string, column: StoredColumn): string;
  /** Equality in which NULL equals NULL, for values of any type. */
  same(a: string, b: string): string;
  /** Equality of keys, which an index can serve. */
  readonly equals: string;
  triggers(tracked: Tracked): string[];
  hasTriggers(session: Session, tracked: Tracked): Promise<boolean>;
  dropTriggers(session: Session, id: number): Promise<void>;
  /** Changes when another connection may have dropped the triggers. */
  schemaVersion?(transaction: Session): Promise<unknown>;
  /** Called once history is in place, for what each server must do on its own connections. */
  start?(): void;
  /** Runs a write under the caller's name. */
  record<T>(transaction: Transaction, caller: string | undefined, work: () => Promise<T>): Promise<Recorded<T>>;
  /** A number for versions that are written without the triggers. */
  takeNumber(transaction: Transaction): Promise<number>;
  /** Waits until nothing more can be recorded under this number or a lower one; with none, under the present time. */
  barrier(database: Database, session: Session, number?: number): Promise<void>;
  /** Makes the rest of a transaction overwrite what it deletes. */
  readonly erase?: string;
}

export const pairs = (
  left: string,
  a: readonly string[],
  equals: string,
  right: string,
  b: readonly string[] = a,
): string =>
  a.map((column, index) => `${left}.${identifier(column)} ${equals} ${right}.${identifier(b[index])}`).join(" AND ");
