import type { Index } from "../model/catalog";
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
  /** The schema of a type that is an extension's. */
  readonly schema?: string;
  readonly collation: string;
  readonly position: number;
  readonly hasDefault?: boolean;
  /** SQL that computes it, if triggers cannot see its value. */
  readonly expression?: string;
}

/** A table as the database has it now. */
export interface Shape {
  readonly columns: readonly StoredColumn[];
  /** Stays the same for as long as each column keeps its position, so that a rename can be told by that. */
  readonly origin: string;
  /** Changes with a migration, which can change rows without firing a trigger. */
  readonly stamp: string;
  /** The unique indexes by which one row can replace another, and fire no trigger for that one. */
  readonly replacing?: readonly Index[];
}

export interface Tracked extends Shape {
  readonly id: number;
  readonly table: Table;
  readonly versions: Table;
  readonly key: readonly string[];
  /** Columns that are not recorded. The table of versions has them, empty. */
  readonly excluded: readonly string[];
  /** For a junction table: the table whose rows change when their links do. */
  readonly owner?: {
    readonly tracked: Tracked;
    readonly columns: readonly string[];
    readonly references: readonly string[];
  };
}

export const recordedColumns = ({ columns, excluded }: Tracked): StoredColumn[] =>
  columns.filter(({ name }) => !excluded.includes(name));

export const namesOf = (columns: readonly StoredColumn[]): string[] => columns.map(({ name }) => name);

/** Some of a table's rows, to be read in one step. */
export interface Range {
  /** A condition on the alias `t`. */
  readonly where: string;
  /** Where the next range starts, unless this is the last. */
  readonly next?: string;
  /** How much of the table comes before it, from 0 to 1. */
  readonly done: number;
}

export interface Inserted {
  /** To a store, this is the table of versions. */
  readonly table: Table;
  /** For each row, the position of the write that it belongs to. */
  readonly owners: readonly number[];
}

/**
 * Records these statements as one write for each caller, numbered in a row, and gives the first one's ticket. It fails
 * if anything else was written.
 */
export type RecordShared = (
  callers: readonly (string | undefined)[],
  statements: readonly Inserted[],
) => Promise<number>;

export interface Recorded<T> {
  readonly result: T;
  /** Gives `numberOf` what it needs to find the write again. The commit need not wait for it. */
  ticket(): Promise<number>;
}

/** How history is put in place. Triggers do the recording, so that no program's write escapes it. */
export interface HistoryInstaller {
  /** What format 1 has beside the shared tables, what format 2 adds, and what removes all of it. */
  readonly setup: readonly string[];
  readonly upgrade: readonly string[];
  readonly teardown: readonly string[];
  /** The ids of the tables of versions. */
  ids(session: Session): Promise<number[]>;
  /** Creates a table of versions, indexed in the order of `tx` and `seq`. `columns` defines the user's. */
  createVersions(versions: Table, columns: string): string[];
  /** Drops one, with whatever else was made for it but its triggers. */
  dropVersions(versions: Table): string[];
  shape(session: Session, table: Table): Promise<Shape | undefined>;
  /** What `attach` creates. If it changes, the table is attached again. */
  definitions(tracked: Tracked): string[];
  /** Starts recording, or goes on with new definitions. */
  attach(transaction: Session, tracked: Tracked): Promise<void>;
  /** Whether nothing is missed: by this release's triggers, or an earlier one's. */
  isAttached(session: Session, tracked: Pick<Tracked, "id" | "table">): Promise<boolean>;
  /** The tables that a set of triggers is on. A renamed table takes its own with it. */
  attachedTo(session: Session, id: number): Promise<Table[]>;
  dropTriggers(transaction: Session, id: number): Promise<void>;
  /** Where format 1 recorded in a way that cannot go on beside this one: the ids that still do, and then the rest of it. */
  readonly format1?: { ids(session: Session): Promise<number[] | undefined>; readonly teardown: readonly string[] };
  /** Begins a step that changes tables of versions, or needs a lock that would hold up the owner if it were waited for. */
  beginChange(transaction: Session): Promise<void>;
  /** Renames the columns of changes that are not yet versions. `rename` is given the names that each was recorded under. */
  renamePending?(transaction: Session, id: number, rename: (names: string[]) => string[]): Promise<void>;
  /** Statements that make a change to a row that has no version yet leave one at write `base`; with none, that end this. */
  filling(tracked: Tracked, base?: number): string[];
  /** How long to leave the database alone between steps, so that other writers get their turn. */
  readonly restMs: number;
}

/** How tables are compared with their versions. */
export interface HistoryComparer {
  /** Begins a step in which the versions hold exactly the writes that the tables do. */
  freeze(transaction: Session): Promise<void>;
  /** About `size` rows, starting where an earlier range ended. */
  range(session: Session, table: Table, from: string | undefined, size: number): Promise<Range>;
  /** A value of a table, ready to be stored in or compared with a column of its versions. */
  convert(sql: string, column: StoredColumn): string;
  /** The same, but null where it cannot be converted. */
  convertOrNull(sql: string, column: StoredColumn): string;
  /** Equality in which NULL equals NULL, for values of any type. */
  same(a: string, b: string): string;
  /** The operator for equality of keys, which an index can serve. */
  equals(column: StoredColumn): string;
  /** A number for versions that are written without the triggers. */
  takeNumber(transaction: Session): Promise<number>;
}

/** What each database does in its own way to keep history. */
export interface HistoryStore extends HistoryInstaller, HistoryComparer {
  /** The database's clock, in milliseconds since 1970. */
  readonly now: string;
  /** Changes when another connection may have dropped the triggers. */
  schemaVersion?(session: Session): Promise<unknown>;
  /** Called once history is in place, for what each server must do on its own connections. */
  start?(): void;
  /** Called before history is read. `refresh` adapts it to the tables that a migration has changed since. */
  open?(format: number, refresh: (ids: readonly number[]) => Promise<void>): Promise<void>;
  /** Runs a write under the caller's name. */
  record<T>(transaction: Transaction, caller: string | undefined, work: () => Promise<T>): Promise<Recorded<T>>;
  /** Begins a transaction that only inserts, and that is to be recorded as several writes. */
  beginShared(transaction: Transaction): Promise<RecordShared>;
  /** The number of a write that has committed; the latest one, if it changed nothing. */
  numberOf(ticket: number): Promise<number> | number;
  /** Whether the write changed nothing. */
  isEmpty(ticket: number): boolean;
  /** The latest write, once nothing more can be recorded at or below it. That is known already of `settled`. */
  head(database: Database, session: Session, settled: number): Promise<number>;
  /** Sees to it that no more writes are recorded under this time, which has passed, or an earlier one. */
  closeTime(database: Database, session: Session, time: number): Promise<void>;
  /** A condition that is false if the database would hide some of a table's rows from our role. */
  showsAllRows?(table: Table): string;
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
