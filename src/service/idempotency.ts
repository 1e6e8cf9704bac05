import { createHash } from "node:crypto";
import { nameOf } from "../access/authenticate";
import { lastingClaims } from "../access/claims";
import type { Database, Transaction } from "../database/database";
import { tableName } from "../database/sql";
import type { User } from "../language/request";
import type { Limits } from "../pipeline/limits";
import { isRefusal, refuse } from "../pipeline/refusal";
import { keepInMemory } from "./keysInMemory";
import type { Logger } from "./options";

/** The answer to a write, and the write's number if there is history. */
export interface Written {
  readonly answer: string;
  readonly number?: number;
  /** It changed nothing, so the number is that of an earlier write. */
  readonly empty?: boolean;
}

/** A caller's `Idempotency-Key`, and what makes two requests the same: their route and their body. */
export interface Repeatable {
  readonly key: string;
  readonly user: User | undefined;
  readonly request: readonly (string | Buffer)[];
}

/** Stands around a write inside its transaction, and may give an earlier answer instead of running it. */
export type Guard = (transaction: Transaction, run: () => Promise<Written>) => Promise<Written>;

/** Gives the answer kept under a key, or else commits the write and keeps its answer. */
export type Idempotency = (repeatable: Repeatable, commit: (guard?: Guard) => Promise<Written>) => Promise<Written>;

const keptMs = 24 * 60 * 60 * 1000;
const sweepMs = 60 * 1000;
/** The room for keys in memory, beside that for one answer of the largest size. */
const memoryBytes = 16 * 1024 * 1024;
const bytesPerKey = 300;

const noTable =
  "Idempotency keys are kept in this server's memory, so a retry that reaches another server, or follows a restart, " +
  "writes again. To create savequery.idempotency, the role needs CREATE on the database, or USAGE and CREATE on the " +
  "schema savequery. If that table exists, it needs USAGE on the schema, and SELECT, INSERT, UPDATE and DELETE on the table";

export function checkKey(key: string | undefined, name: string): void {
  if (key === "" || (key?.length ?? 0) > 255) refuse("invalid", "", `${name} must have from 1 to 255 characters`);
}

const digest = (parts: readonly (string | Buffer)[]): string =>
  parts.reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash("sha256")).digest("base64");

/** What is stored of a key. */
interface Entry {
  readonly id: string;
  /** The id under which the first release kept the key of a user with no name: by all the claims, as they came. */
  readonly formerId?: string;
  /** A digest of the request and, after a space, one of a named user's claims. The first release kept only the former. */
  readonly request: string;
}

function formerIdOf(user: User, key: string): string | undefined {
  try {
    return digest([JSON.stringify(user), key]);
  } catch {
    return undefined; // No key was ever kept for a user that JSON cannot spell.
  }
}

/**
 * A key belongs to a name, and its answer to the claims that went with the name. Were the claims part of the id, a
 * retry would write again whenever one of them had changed.
 */
function entryOf({ key, user, request }: Repeatable): Entry {
  const name = nameOf(user);
  if (!user) return { id: digest(["null", key]), request: digest(request) };
  const claims = lastingClaims(user);
  return name === undefined
    ? { id: digest([claims, key]), formerId: formerIdOf(user, key), request: digest(request) }
    : { id: digest([JSON.stringify(name), key]), request: `${digest(request)} ${digest([claims])}` };
}

function checkRepeat(first: string, repeat: string): void {
  const [[request, claims], [requestNow, claimsNow]] = [first.split(" "), repeat.split(" ")];
  if (claims !== undefined && claims !== claimsNow)
    refuse("idempotency_mismatch", "", "This Idempotency-Key was used by a caller with other claims");
  if (request !== requestNow)
    refuse("idempotency_mismatch", "", "This Idempotency-Key was used for a different request");
}

function replay([first, answer, number]: readonly unknown[], request: string): Written {
  checkRepeat(first as string, request);
  if (answer === null) refuse("history_gone", "", "This request was carried out, and its answer has since been erased");
  return { answer: answer as string, number: number === null ? undefined : Number(number) };
}

/** Keeps a key and its answer in the write's own transaction. */
const keepInTable =
  (table: string, { id, formerId, request }: Entry): Guard =>
  async (transaction, run) => {
    const select = `SELECT request, answer, number FROM ${table} WHERE id = $1`;
    const [former] = formerId ? await transaction.rows(`${select} AND at >= $2`, [formerId, Date.now() - keptMs]) : [];
    if (former) return replay(former, request);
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
    return replay((await transaction.rows(select, [id]))[0], request);
  };

/** Keys are kept in a table, which is created when the first is used. A role that may not use it keeps them in memory. */
export function createIdempotency({ dialect, write }: Database, limits: Limits, logger?: Logger): Idempotency {
  const own = dialect.ownTable("idempotency");
  const table = tableName(own);
  const memory = keepInMemory<Written & { readonly request: string }>({
    ttl: keptMs,
    maxSize: limits.answerBytes + memoryBytes,
    sizeCalculation: ({ answer }) => answer.length + bytesPerKey,
  });
  let prepared: { readonly at: number; readonly usable: Promise<boolean> } | undefined;
  let warned = false;

  async function createOrSweep(transaction: Transaction): Promise<boolean> {
    if (await dialect.hasTable(transaction, own)) {
      await transaction.rows(`DELETE FROM ${table} WHERE at < $1`, [Date.now() - keptMs]);
      // These change nothing, but fail without the other grants that keeping a key takes.
      await transaction.rows(`INSERT INTO ${table} SELECT * FROM ${table} WHERE 1 = 0`);
      await transaction.rows(`UPDATE ${table} SET answer = NULL WHERE 1 = 0`);
      return true;
    }
    await dialect.prepareOwnTables(transaction);
    await transaction.rows(
      `CREATE TABLE ${table} (id text PRIMARY KEY, request text NOT NULL, at bigint NOT NULL, number bigint, answer text)`,
    );
    await transaction.rows(`CREATE INDEX savequery_idempotency_at ON ${table} (at)`);
    return true;
  }

  function doWithout(error: unknown): boolean {
    if (!isRefusal(error) || error.faults[0].code !== "forbidden") throw error;
    if (!warned) logger?.warn({}, noTable);
    warned = true;
    return false;
  }

  function tableIsUsable(): Promise<boolean> {
    if (!prepared || Date.now() - prepared.at > sweepMs) {
      prepared = { at: Date.now(), usable: write(createOrSweep, "setup").catch(doWithout) };
      prepared.usable.catch(() => (prepared = undefined));
    }
    return prepared.usable;
  }

  return async (repeatable, commit) => {
    const entry = entryOf(repeatable);
    const { id, request } = entry;
    const guard = (await tableIsUsable()) ? keepInTable(table, entry) : undefined;
    if (guard && !memory.has(id)) return commit(guard);
    const first = await memory.once(id, async () => ({ ...(await commit(guard)), request }));
    checkRepeat(first.request, request);
    return first;
  };
}
