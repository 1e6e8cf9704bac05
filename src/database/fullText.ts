import { createHash } from "node:crypto";
import type { Table } from "../model/model";
import type { Searched, SearchIndex } from "../model/search";
import type { Session } from "./database";

/** Runs one short transaction of a long piece of work, and lets other writers have their turn. */
export type Change = <T>(work: (transaction: Session) => Promise<T>) => Promise<T>;

/** An index that may not be in the database yet. */
export interface PlannedIndex extends SearchIndex {
  isReady(): Promise<boolean>;
  /** If it is interrupted, the next call makes up for that. */
  build(change: Change): Promise<void>;
}

/** One database's way of keeping full-text indexes. */
export interface FullText {
  plan(searched: Searched): Promise<PlannedIndex>;
  /** Drops our indexes on these tables, and those that have lost their table, apart from the ones named. */
  dropOthers(tables: readonly Table[], kept: readonly string[], change: Change): Promise<void>;
}

export const indexPrefix = "savequery_search_";

export const indexName = (definition: unknown): string =>
  indexPrefix + createHash("sha256").update(JSON.stringify(definition)).digest("hex").slice(0, 16);

/** The weight of a match in each field. The fourth is also that of any later one. */
export const weights = [1, 0.4, 0.2, 0.1];

/** A snippet has at most this many words, of which at most `before` precede the first match. */
export const snippetWords = { all: 32, before: 8 };
