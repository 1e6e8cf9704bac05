import { setTimeout as sleep } from "node:timers/promises";
import type { DataSource } from "typeorm";
import { postgresRunnerOn, redirectRunners, setDefaultSchema } from "../../typeorm/internals";
import type { Database } from "../database";
import type { Connections, Lease } from "./pool";
import { findDefaultSchema } from "./schema";
import { noTimeLimits } from "./settings";
import type { DriverError } from "./violations";

/** An arbitrary number, which names the lock that a server holds while it changes the schema. */
const setupLock = 7_370_001;

/** How long a pooler is given to find a second connection. */
const spareMs = 2_000;

/**
 * Begins a transaction that holds the set-up lock. It waits outside any transaction, because the holder may need the
 * pooler's connection that one would take up, and CREATE INDEX CONCURRENTLY in a migration waits for every snapshot.
 */
export async function beginSetup({ query }: Lease, begin: string): Promise<void> {
  for (;;) {
    const results = [await query(`${begin}; SELECT pg_try_advisory_xact_lock(${setupLock})`)].flat();
    if (results.at(-1)!.rows[0][0] === "t") return;
    await query("ROLLBACK");
    await sleep(50);
  }
}

const hasSpareConnection = (dataSource: DataSource): Promise<boolean> =>
  Promise.race([dataSource.query("SELECT 1").then(() => true), sleep(spareMs, false, { ref: false })]);

/** Has TypeORM do all its work in the lease's transaction, where its own transactions become savepoints. */
async function runInside({ client }: Lease, dataSource: DataSource, run: () => Promise<void>): Promise<void> {
  const runner = postgresRunnerOn(client, dataSource);
  const restore = redirectRunners(dataSource, () => runner);
  try {
    await run();
  } catch (error) {
    if ((error as DriverError).code !== "25001") throw error;
    const cure = "give the pooler a second connection, and keep the schema savequery off the role's search_path";
    throw new Error(`${(error as Error).message}. To migrate outside one, ${cure}`, { cause: error });
  } finally {
    restore();
  }
}

/**
 * Migrations run on TypeORM's own connections, where they may begin and end transactions as they like, while one of
 * ours holds the lock. They move onto ours if a pooler has no other to give, or if they need another search path.
 */
export function createMigrate(dataSource: DataSource, pool: Connections): Database["migrate"] {
  async function migrate(lease: Lease, run: () => Promise<void>): Promise<void> {
    const { query, throughPooler } = lease;
    // Another server may have made our schema while this one waited for the lock.
    const schema = await findDefaultSchema(async (sql, values) => (await query(sql, values)).rows, dataSource);
    if (schema.searchPath) {
      setDefaultSchema(dataSource, schema.name);
      await query(`SET LOCAL search_path = ${schema.searchPath}`);
    }
    // A migration expects the owner's settings. This last simple statement also lets go of the snapshot.
    await query("SET LOCAL TimeZone TO DEFAULT; SET LOCAL DateStyle TO DEFAULT");
    const inside = schema.searchPath || (throughPooler && !(await hasSpareConnection(dataSource)));
    await (inside ? runInside(lease, dataSource, run) : run());
  }

  return (run) =>
    pool.lend(async (lease) => {
      try {
        await beginSetup(lease, `BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE; ${noTimeLimits}`);
        await migrate(lease, run);
        await lease.query("COMMIT");
      } catch (error) {
        await lease.query("ROLLBACK").catch(lease.discard);
        throw error;
      }
    });
}
