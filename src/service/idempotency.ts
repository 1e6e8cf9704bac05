import { createHash } from "node:crypto";
import type { Database, Transaction } from "../database/database";
import { tableName } from "../database/sql";
import { refuse } from "../pipeline/refusal";

/** The answer to a write, and the write's number if there is history. */
export interface Written {
  readonly answer: string;
  readonly number?: number;
}

/** A caller's `Idempotency-Key`, and what makes two requests the same: their route and their body. */
export interface Repeatable {
  readonly key: string;
  readonly caller: string;
  readonly request: readonly (string | Buffer)[];
}

export interface Idempotency {
  /** Creates the table when a key is first used, and clears out old keys from time to time. */
  prepare(): Promise<void>;
  /** Gives the answer stored under a key, or else runs the write and stores its answer in the same transaction. */
  once(transaction: Transaction, repeatable: Repeatable, write: () => Promise<Written>): Promise<Written>;
}

const keptMs = 24 * 60 * 60 * 1000;
const sweepMs = 60 * 1000;

const digest = (parts: readonly (string | Buffer)[]): string =>
  parts.reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash("sha256")).digest("base64");

export function createIdempotency({ dialect, write }: Database): Idempotency {
  const own = dialect.ownTable("idempotency");
  const table = tableName(own);
  let prepared: { readonly at: number; readonly done: Promise<void> } | undefined;

  async function createOrSweep(transaction: Transaction): Promise<void> {
    if (await dialect.hasTable(transaction, own)) {
      await transaction.rows(`DELETE FROM ${table} WHERE at < $1`, [Date.now() - keptMs]);
      return;
    }
    await dialect.prepareOwnTables(transaction);
    await transaction.rows(
      `CREATE TABLE ${table} (id text PRIMARY KEY, request text NOT NULL, at bigint NOT NULL, number bigint, answer text)`,
    );
    await transaction.rows(`CREATE INDEX savequery_idempotency_at ON ${table} (at)`);
  }

  return {
    prepare() {
      if (!prepared || Date.now() - prepared.at > sweepMs) {
        prepared = { at: Date.now(), done: write(createOrSweep, "setup") };
        prepared.done.catch(() => (prepared = undefined));
      }
      return prepared.done;
    },
    async once(transaction, repeatable, run) {
      const id = digest([repeatable.caller, repeatable.key]);
      const request = digest(repeatable.request);
      // If another transaction holds the key, this waits to see whether it commits.
      const claimed = await transaction.rows(
        `INSERT INTO ${table} AS old (id, request, at) VALUES ($1, $2, $3)
         ON CONFLICT (id) DO UPDATE SET request = $2, at = $3 WHERE old.at < $4 RETURNING id`,
        [id, request, Date.now(), Date.now() - keptMs],
      );
      if (claimed.length > 0) {
        const written = await run();
        await transaction.rows(`UPDATE ${table} SET answer = $2, number = $3 WHERE id = $1`, [
          id,
          written.answer,
          written.number ?? null,
        ]);
        return written;
      }
      const [[first, answer, number]] = await transaction.rows(
        `SELECT request, answer, number FROM ${table} WHERE id = $1`,
        [id],
      );
      if (first !== request)
        refuse("idempotency_mismatch", "", "This Idempotency-Key was used for a different request");
      return { answer: answer as string, number: number === null ? undefined : Number(number) };
    },
  };
}
