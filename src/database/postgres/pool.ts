import { createHash } from "node:crypto";
import type { Pool, PoolClient, PoolConfig, QueryArrayResult } from "pg";
import type { Limits } from "../../pipeline/limits";
import { isRefusal } from "../../pipeline/refusal";
import { Retry } from "../violation";
import { explain, isFromServer, lost } from "./errors";

/** A connection on loan from a pool. */
export interface Lease {
  readonly client: PoolClient;
  query(sql: string, parameters?: readonly unknown[]): Promise<QueryArrayResult>;
  /** Closes the connection, which rolls back whatever it was doing. */
  discard(): void;
}

export interface Connections {
  /** With `patienceMs`, a server that has not finished by then is taken to be lost. */
  lend<T>(use: (lease: Lease) => Promise<T>, patienceMs?: number): Promise<T>;
  close(): Promise<void>;
}

/** A connection is replaced once it has prepared this much SQL, which bounds the memory on both sides. */
const mostPrepared = { statements: 500, characters: 1_000_000 };

/** Values arrive as text, whatever parsers the application has given to `pg`. */
const types = { getTypeParser: () => (text: string) => text };

interface Prepared {
  readonly names: Map<string, string>;
  characters: number;
}

function sessionSettings({ queryMs, lockMs }: Limits): string {
  return [
    "TimeZone = 'UTC'",
    "DateStyle = 'ISO'",
    "extra_float_digits = 1",
    "standard_conforming_strings = on",
    // Compiling a statement to machine code takes far longer than running ours.
    "jit = off",
    `statement_timeout = ${queryMs}`,
    `lock_timeout = ${lockMs}`,
    "savequery.rows = 0",
    "savequery.answerBytes = 0",
    "savequery.own = on",
    // BEGIN is not waited for. Should it fail, what follows it cannot write.
    "default_transaction_read_only = on",
  ]
    .map((setting) => `SET ${setting}`)
    .join("; ");
}

/** Statements that are started without waiting for one another go out in one packet. */
function sendTogether({ connection: { stream } }: PoolClient): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}

/** A pool like one of TypeORM's, with the same server and credentials, but with settings of our own. */
export function connectLike(original: Pool, limits: Limits): Connections {
  const { options } = original;
  const config: PoolConfig = {
    keepAlive: true,
    ...options,
    password: options.password,
    pipeline: true,
    connectionTimeoutMillis: limits.lockMs,
  };
  const pool = new (original.constructor as typeof Pool)(config);
  const prepared = new WeakMap<PoolClient, Prepared>();
  // An idle connection that breaks just leaves the pool. One that is in use fails its next statement.
  const ignore = (): void => undefined;
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));

  function nameOf(known: Prepared, sql: string): string {
    let name = known.names.get(sql);
    if (name === undefined) {
      known.names.set(sql, (name = createHash("sha1").update(sql).digest("base64")));
      known.characters += sql.length;
    }
    return name;
  }

  async function lend<T>(use: (lease: Lease) => Promise<T>, patienceMs?: number): Promise<T> {
    const client = await pool.connect().catch(() => Promise.reject(lost()));
    const known = prepared.get(client) ?? { names: new Map(), characters: 0 };
    const full = (): boolean =>
      known.names.size >= mostPrepared.statements || known.characters >= mostPrepared.characters;
    let broken = false;

    async function query(text: string, values?: readonly unknown[]): Promise<QueryArrayResult> {
      // A plan that is kept cannot look into its parameters, and so searches a list one value at a time.
      const reusable = values && !values.some((value) => Array.isArray(value) && value.length > 100);
      const name = reusable && (known.names.has(text) || !full()) ? nameOf(known, text) : undefined;
      const request = { text, name, values: values as unknown[], rowMode: "array" as const, types: types as never };
      try {
        sendTogether(client);
        return await client.query(request);
      } catch (error) {
        const explained = isFromServer(error) ? explain(error, limits, request) : lost();
        // After an error that we cannot explain, a statement prepared for an older schema may be the cause.
        broken ||= isRefusal(explained) ? explained.status >= 500 : !(explained instanceof Retry);
        throw explained;
      }
    }

    const watchdog = patienceMs && setTimeout(() => client.connection.stream.destroy(), patienceMs);
    try {
      if (!prepared.has(client)) await query(sessionSettings(limits)).then(() => prepared.set(client, known));
      return await use({ client, query, discard: () => (broken = true) });
    } finally {
      clearTimeout(watchdog);
      client.release(broken || full());
    }
  }

  return { lend, close: () => pool.end() };
}
