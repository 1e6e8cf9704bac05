import type { DataSource } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import { isRefusal } from "../../pipeline/refusal";
import { postgresPoolsOf } from "../../typeorm/internals";
import type { Database, Session } from "../database";
import { readCatalog } from "./catalog";
import { createDialect, type Settings } from "./dialect";
import { createFullText } from "./fullText";
import { createSettler } from "./history/settle";
import { createSnapshots } from "./history/snapshots";
import { createHistoryStore } from "./history/store";
import { createMigrate } from "./migrate";
import { connectLike } from "./pool";
import { createReader } from "./reader";
import { findDefaultSchema, schemaNotes } from "./schema";
import { readSearchSettings } from "./search";
import { isPlain } from "./sharing";
import { createWriter } from "./writer";

/** How long a replica that failed is left alone. */
const restMs = 2_000;

async function readSettings(rows: Session["rows"], schema: string): Promise<Settings> {
  const [[sortsByBytes]] =
    (await rows(`SELECT datcollate ~* '^(C|POSIX|C\\.utf-?8)$' AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c'
         FROM pg_database d WHERE datname = current_database()`)) as string[][];
  return { schema, sortsByBytes: sortsByBytes === "t", ...(await readSearchSettings(rows)) };
}

/** Reads and writes have separate pools, so that writers waiting for locks cannot keep readers waiting. */
export async function openPostgres(dataSource: DataSource, limits: Limits): Promise<Database> {
  const pools = postgresPoolsOf(dataSource);
  const writing = connectLike(pools.primary, limits);
  const settling = connectLike(pools.primary, limits);
  const reading = connectLike(pools.primary, limits);
  const watching = connectLike(pools.primary, limits);
  const replicas = pools.replicas
    .map((pool) => connectLike(pool, limits))
    .map((pool) => ({ ...pool, rows: createReader(pool, limits), restUntil: 0 }));
  const rows = createReader(reading, limits);
  const close = async (): Promise<void> =>
    void (await Promise.all([writing, settling, reading, watching, ...replicas].map((pool) => pool.close())));
  const giveUp = (error: unknown): Promise<never> => close().then(() => Promise.reject(error));
  const schema = await findDefaultSchema(rows, dataSource).catch(giveUp);
  const settings = await readSettings(rows, schema.name).catch(giveUp);
  const dialect = createDialect(settings, limits);
  const migrate = createMigrate(dataSource, writing);
  const write = createWriter(dataSource, writing, dialect, limits);
  const settler = createSettler(createWriter(dataSource, settling, dialect, limits), rows);

  const primary: Session = {
    dialect,
    manager: dataSource.manager,
    within: (userCode) => userCode(),
    rows,
  };

  let turn = 0;
  async function readFromReplica(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]> {
    const awake = replicas.filter(({ restUntil }) => restUntil <= Date.now());
    if (awake.length === 0) return primary.rows(sql, parameters);
    const replica = awake[turn++ % awake.length];
    try {
      return await replica.rows(sql, parameters);
    } catch (error) {
      if (!isRefusal(error) || error.status !== 503) throw error;
      replica.restUntil = Date.now() + restMs;
      return primary.rows(sql, parameters);
    }
  }

  return {
    dialect,
    history: createHistoryStore(settler),
    fullText: createFullText(dataSource, primary, migrate, settings),
    isPlain: (table) => isPlain(rows, table),
    notes: async () => schemaNotes(schema),
    primary,
    reader: replicas.length > 0 ? { ...primary, rows: readFromReplica } : primary,
    write,
    snapshot: createSnapshots(createWriter(dataSource, watching, dialect, limits), settler, primary),
    migrate,
    catalog: () => readCatalog(primary),
    backup: () => Promise.reject(new Error("Back up PostgreSQL with its own tools, such as pg_dump")),
    close: () => (settler.stop(), close()),
  };
}
