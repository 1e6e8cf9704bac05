import type { Database as Driver } from "better-sqlite3";
import type { DataSource } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import { openSqliteConnection, sqliteConnectionOf } from "../../typeorm/internals";
import type { Session } from "../database";
import type { Scrubbable } from "../scrub";
import { readCatalog } from "./catalog";
import { connect, type Connection, whenUnlocked } from "./connection";
import { dialect } from "./dialect";
import { explain, triedToWrite } from "./errors";
import { createFullText, purgeIndexes } from "./fullText";
import { addFullTextFunctions } from "./fullTextFunctions";
import { history, numberByTransaction } from "./history";
import { shareWith } from "./host";
import { unwritableTables } from "./missing";
import { createReader } from "./reader";
import { scrub } from "./scrub";
import { isPlain } from "./sharing";
import { createSnapshots, snapshotOf } from "./snapshots";
import { checkVersion } from "./version";
import { createWorkers } from "./workers";
import { createWriter } from "./writer";

async function anotherConnection(dataSource: DataSource, pragmas: readonly string[]): Promise<Driver> {
  const driver = await openSqliteConnection(dataSource);
  try {
    for (const pragma of [...pragmas, "busy_timeout = 0"]) driver.pragma(pragma);
    return driver;
  } catch (error) {
    driver.close();
    throw error;
  }
}

/** One connection writes and another reads, so that a query never sees a write that is half done. */
export async function openSqlite(dataSource: DataSource, limits: Limits, readOnly: boolean): Promise<Scrubbable> {
  checkVersion(sqliteConnectionOf(dataSource));
  const inMemory = [":memory:", ""].includes(dataSource.options.database as string);
  // A database that we only found is left in the journal mode that it has.
  const journal = readOnly || dataSource.entityMetadatas.length === 0 ? [] : ["journal_mode = WAL"];
  const open = async (...pragmas: string[]): Promise<Driver> =>
    inMemory ? sqliteConnectionOf(dataSource) : anotherConnection(dataSource, pragmas);
  const writing = connect(
    await open(...journal, "synchronous = FULL", "temp_store = MEMORY", "wal_autocheckpoint = 4000"),
    limits,
  );
  addFullTextFunctions(writing.driver);
  async function openForReading(): Promise<Connection> {
    const driver = await open("query_only = ON", "cache_size = -32000");
    addFullTextFunctions(driver);
    return connect(driver, limits);
  }
  const reading = inMemory ? writing : await openForReading();
  const host = shareWith(dataSource, inMemory);
  const workers = createWorkers((dataSource.options as { nativeBinding?: unknown }).nativeBinding, limits);
  const wal = (await whenUnlocked(limits, () => writing.run("PRAGMA journal_mode")))[0][0] === "wal";
  const { write, idle } = createWriter(writing, host, limits, { readOnly, wal, slowReads: workers.idle });

  const reader: Session = {
    dialect,
    manager: dataSource.manager,
    within: (userCode) => userCode(),
    // A database in memory has only the one connection, so its reads wait their turn among the writes.
    rows: inMemory
      ? (sql, parameters) => write((transaction) => transaction.rows(sql, parameters))
      : createReader(reading, workers),
  };
  const snapshots = createSnapshots(openForReading, reader, workers, host, limits);

  return {
    dialect,
    history: { ...history, start: () => numberByTransaction(host) },
    fullText: createFullText(reader),
    isPlain: (table) => isPlain(reader, table),
    notes: async () => (readOnly ? [] : unwritableTables(reading.driver, reader)),
    reader,
    primary: reader,
    // A query's step may write, and its batch then joins the writes after all.
    write: (work, mode) =>
      mode === "snapshot" && !inMemory
        ? snapshots
            .transaction(work)
            .catch((error) => (triedToWrite(error) ? write(work) : Promise.reject(explain(error, limits))))
        : write(work),
    snapshot: inMemory
      ? (read) =>
          write(async (job) => read(await snapshotOf({ ...reader, rows: (...statement) => job.rows(...statement) })))
      : snapshots.snapshot,
    migrate: (run) => run(),
    catalog: () => readCatalog(reader),
    // One step, under one read lock: in smaller steps, each write by a server would start the copy again.
    backup: async (file) => void (await reading.driver.backup(file, { progress: () => 2 ** 31 - 1 })),
    async scrub() {
      if (inMemory) return;
      // The writing connection would hold VACUUM's copy of the whole database in memory.
      const driver = await open("synchronous = FULL", "temp_store = FILE");
      await whenUnlocked(limits, () => purgeIndexes(driver))
        .then(() => scrub(driver, limits))
        .finally(() => driver.close());
    },
    async close() {
      await idle();
      await workers.close();
      host.leave();
      snapshots.close();
      if (!inMemory) [reading, writing].forEach(({ driver }) => driver.close());
    },
  };
}
