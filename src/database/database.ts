import type { EntityManager, QueryRunner } from "typeorm";
import type { Catalog } from "../model/catalog";
import type { Table } from "../model/model";
import type { Dialect } from "./dialect";
import type { FullText } from "./fullText";
import type { HistoryStore } from "./history";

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
  readonly rowByRow: boolean;
}

export const isTransaction = (session: Session): session is Transaction => "runner" in session;

/**
 * `bulk` has no time limits. `setup` has none either, and only one server at a time is in it. `snapshot` only reads,
 * and sees one state of the database throughout. `shared` holds several callers' writes, and so hardly waits for a lock.
 */
export type WriteMode = "request" | "bulk" | "setup" | "snapshot" | "shared";

/** The database as one write of its history left it. */
export interface Snapshot {
  readonly tx: number;
  /** The user's tables. Its statements run one at a time, and one that fails does not spoil the next. */
  readonly present: Session;
  /** Where the versions up to that write can be read. */
  past(): Promise<Session>;
}

export interface Database {
  readonly dialect: Dialect;
  readonly history: HistoryStore;
  readonly fullText: FullText;
  /** Whether an insert runs none of the owner's code, which could tell that it holds several writes, and leaves no check for the commit. */
  isPlain(table: Table): Promise<boolean>;
  /** Reads from a replica, if there is one. */
  readonly reader: Session;
  readonly primary: Session;
  /** All or nothing, and durable when it resolves. `work` may be run again if a try has to be given up. */
  write<T>(work: (transaction: Transaction) => Promise<T>, mode?: WriteMode): Promise<T>;
  /** Needs history. It keeps no writer waiting, where the database allows that. `read` may be run again. */
  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /** Runs TypeORM's migrations, one server at a time. */
  migrate(run: () => Promise<void>): Promise<void>;
  /** What start-up should tell the operator about this database. */
  notes(): Promise<string[]>;
  catalog(): Promise<Catalog>;
  /** Writes a consistent copy to a new file. */
  backup(file: string): Promise<void>;
  close(): Promise<void>;
}
