import type { Pool, PoolClient, PoolConfig, QueryArrayResult } from "pg";
import type { Limits } from "../../pipeline/limits";
import { isRefusal } from "../../pipeline/refusal";
import { Retry } from "../violation";
import { explain, isFromServer, lost, mayBeStale, StalePlan } from "./errors";
import { type PreparedStatements, trackStatements } from "./prepared";
import { sessionSettings } from "./settings";
import type { DriverError } from "./violations";

/** A connection on loan from a pool. */
export interface Lease {
  readonly client: PoolClient;
  /** The connection leads to a pooler. Each transaction may get another session, on which it must leave nothing. */
  readonly throughPooler: boolean;
  query(sql: string, parameters?: readonly unknown[]): Promise<QueryArrayResult>;
  /** Has the rest of this loan's statements planned afresh. */
  avoidPrepared(): void;
  /** Closes the connection, which rolls back whatever it was doing. */
  discard(): void;
}

export interface Connections {
  /** With `patienceMs`, a server that has not finished by then is taken to be lost. */
  lend<T>(use: (lease: Lease) => Promise<T>, patienceMs?: number): Promise<T>;
  close(): Promise<void>;
}

/** What is known of a connection after its first use. */
interface Connection {
  readonly throughPooler: boolean;
  readonly prepared: PreparedStatements;
}

/** Values arrive as text, whatever parsers the application has given to `pg`. */
const types = { getTypeParser: () => (text: string) => text } as never;

/** Statements that are started without waiting for one another go out in one packet. */
function sendTogether({ connection: { stream } }: PoolClient): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}

/** A server greets a client with the id of its process. A pooler has no one process to name, and makes an id up. */
async function setUp(client: PoolClient, limits: Limits): Promise<Connection> {
  const { rows } = await client.query({ text: "SELECT pg_backend_pid()", rowMode: "array", types });
  const throughPooler = Number(rows[0][0]) !== (client as PoolClient & { processID: number }).processID;
  if (!throughPooler) await client.query(sessionSettings(limits));
  return { throughPooler, prepared: trackStatements() };
}

/** A plan that is kept cannot look into its parameters, and so searches a list one value at a time. */
const worthPreparing = (values?: readonly unknown[]): boolean =>
  !!values && !values.some((value) => Array.isArray(value) && value.length > 100);

function leaseOf(client: PoolClient, connection: Connection, limits: Limits, discard: () => void): Lease {
  const { throughPooler, prepared } = connection;
  const failures = new Map<string, unknown>();
  let preparing = !throughPooler;

  async function query(text: string, values?: readonly unknown[]): Promise<QueryArrayResult> {
    const named = preparing && worthPreparing(values);
    const reused = named && prepared.has(text);
    const name = named ? prepared.nameOf(text) : undefined;
    const request = { text, name, values: values as unknown[], rowMode: "array" as const, types };
    try {
      sendTogether(client);
      return await client.query(request);
    } catch (error) {
      // Copies of a statement that go out together are prepared once. If that fails, the later ones are just "unknown".
      if ((error as DriverError).code === "26000" && failures.has(text)) throw failures.get(text);
      if (reused && mayBeStale(error)) {
        prepared.forget(text);
        throw new StalePlan(error);
      }
      const explained = isFromServer(error) ? explain(error, limits, request) : lost(error);
      if (isRefusal(explained) ? explained.status >= 500 : !(explained instanceof Retry)) discard();
      failures.set(text, explained);
      throw explained;
    }
  }

  return { client, throughPooler, query, discard, avoidPrepared: () => (preparing = false) };
}

/** TypeORM takes pg-native wherever it is installed, whose connections lack the socket and the errors that we use. */
function javaScriptClient(original: Pool): PoolConfig["Client"] {
  const { Client } = original as Pool & { Client: NonNullable<PoolConfig["Client"]> };
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a server on SQLite never loads pg
  return "getStartupConf" in Client.prototype ? Client : require("pg/lib/client");
}

/** A pool like one of TypeORM's, with the same server and credentials, but with settings of our own. */
export function connectLike(original: Pool, limits: Limits): Connections {
  const { options } = original;
  const config: PoolConfig = {
    keepAlive: true,
    ...options,
    password: options.password,
    Client: javaScriptClient(original),
    pipeline: true,
    connectionTimeoutMillis: limits.lockMs,
  };
  const pool = new (original.constructor as typeof Pool)(config);
  const connections = new WeakMap<PoolClient, Connection>();
  // An idle connection that breaks just leaves the pool. One that is in use fails its next statement.
  const ignore = (): void => undefined;
  pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  const fail = (error: unknown): Promise<never> => Promise.reject(lost(error));

  let finished = 0;

  /** A queue that is moving is not a database that is away, so the wait goes on for as long as a client would. */
  function connect(until: number, before = finished): Promise<PoolClient> {
    return pool.connect().catch((error) => {
      const isMoving = finished > before && pool.totalCount >= pool.options.max && performance.now() < until;
      return isMoving ? connect(until) : fail(error);
    });
  }

  async function lend<T>(use: (lease: Lease) => Promise<T>, patienceMs?: number): Promise<T> {
    const client = await connect(performance.now() + limits.clientMs);
    const giveUp = (): unknown => client.connection.stream.destroy(new Error(`No answer came in ${patienceMs} ms`));
    const watchdog = patienceMs && setTimeout(giveUp, patienceMs);
    let connection = connections.get(client);
    let broken = false;
    try {
      if (!connection) connections.set(client, (connection = await setUp(client, limits).catch(fail)));
      const result = await use(leaseOf(client, connection, limits, () => (broken = true)));
      finished++;
      return result;
    } finally {
      clearTimeout(watchdog);
      client.release(broken || !connection || connection.prepared.isFull());
    }
  }

  return { lend, close: () => pool.end() };
}
