import type { Session } from "../database/database";
import type { Field, Member, Table, Type } from "../model/model";
import type { Action } from "../model/schema";
import type { Limits } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import { always, type Collate, type Condition } from "./tree";

/** The claims of the caller's token, or whatever the application's own `auth` function returned. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- claims differ from one application to the next
export type User = Readonly<Record<string, any>>;

/** `update` is about a row as it was, and `updated` about the row as it has become. */
export type RowAction = Action | "updated";

/** A member is written in a row that is created, or in one that is updated. */
export type MemberAction = "read" | "create" | "update";

/** What one caller may do: the rows for which it is allowed, or `undefined` if it is not at all. */
export interface Rights {
  rows(type: Type, action: RowAction): Condition | undefined;
  member(type: Type, member: Member, action: MemberAction): Condition | undefined;
  /** What their new rows get for the fields that they leave out. */
  defaults(type: Type): ReadonlyMap<Field, unknown>;
  /** Refuses with 401 or 403. */
  deny(path: string, what: string): never;
}

const noDefaults = new Map<Field, unknown>();

export const unrestricted: Rights = {
  rows: () => always,
  member: () => always,
  defaults: () => noDefaults,
  deny: (path, what) => refuse("forbidden", path, `You may not ${what}`),
};

/** What a query needs of history. */
export interface Timeline {
  /** The table of a table's versions. */
  versions(table: Table): Table | undefined;
  /** SQL that stands for that table, with no more in it than may be shown. */
  source(table: Table): string | undefined;
  excludes(table: Table, column: string): boolean;
  /** The latest write. The tables of versions hold all up to it, and nothing more will be recorded at or below it. */
  head(session: Session): Promise<number>;
  /** The number of the write that a caller's point stands for. */
  resolve(session: Session, point: unknown, path: string): Promise<number>;
  /** Refuses a point that has been pruned. Asked after a read, it also catches a prune during that read. */
  checkKept(session: Session, number: number, path: string): Promise<void>;
  /** The session to read the past in. A replica may lag, so it is never one. */
  sessionFor(session: Session): Session;
}

/** The state with which both pipelines start. */
export interface Request<Where extends Session = Session> {
  readonly type: Type;
  readonly body: unknown;
  readonly user: User | undefined;
  readonly rights: Rights;
  readonly transaction: Where;
  readonly limits: Limits;
  readonly timeline?: Timeline;
  /** How text sorts where a query does not say. */
  readonly collate?: Collate;
}
