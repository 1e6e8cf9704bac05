import { type DataSource, MigrationExecutor } from "typeorm";
import type { Database } from "../database/database";
import { readFingerprint } from "../database/fingerprint";
import { checkUrl } from "../database/locate";
import { checkDatabaseType, openDatabase } from "../database/open";
import { dropIndexes } from "../database/sqlite/fullText";
import { detach } from "../history/install";
import type { Model } from "../model/model";
import type { TypeChoice } from "../model/served";
import type { Limits } from "../pipeline/limits";
import { revealCause } from "../pipeline/refusal";
import { sqliteConnectionOf } from "../typeorm/internals";
import { readModel } from "./readModel";

export interface Prepared {
  readonly database: Database;
  readonly model: Model;
  /** Of the schema that the model was read from. */
  readonly fingerprint: string;
  /** Also destroys the DataSource, if it was initialized here. */
  close(): Promise<void>;
}

/** On SQLite they would be in the way of TypeORM's changes. They are built again afterwards. */
function dropSearchIndexes(dataSource: DataSource): void {
  if (dataSource.options.type !== "postgres") dropIndexes(sqliteConnectionOf(dataSource));
}

/** What `initialize` would have done to the schema, done by one server at a time. */
async function updateSchema(dataSource: DataSource, database: Database): Promise<void> {
  const { migrationsRun, migrationsTransactionMode, synchronize } = dataSource.options;
  if (!migrationsRun && !synchronize) return;
  // SQLite refuses to drop a column that a trigger mentions.
  const inTheWay =
    migrationsRun &&
    database.history.schemaVersion &&
    (await new MigrationExecutor(dataSource).getPendingMigrations()).length > 0;
  if (inTheWay) await detach(database).then(() => dropSearchIndexes(dataSource));
  await database.migrate(async () => {
    if (migrationsRun) await dataSource.runMigrations({ transaction: migrationsTransactionMode });
    if (synchronize) await dataSource.synchronize();
  });
}

async function connect(dataSource: DataSource): Promise<void> {
  const { migrationsRun, synchronize, dropSchema } = dataSource.options;
  checkUrl((dataSource.options as { url?: string }).url ?? "");
  dataSource.setOptions({ migrationsRun: false, synchronize: false, dropSchema: false });
  await dataSource.initialize().finally(() => dataSource.setOptions({ migrationsRun, synchronize, dropSchema }));
  if (!dropSchema) return;
  dropSearchIndexes(dataSource);
  await dataSource.dropDatabase().catch((error) => dataSource.destroy().then(() => Promise.reject(error)));
}

/** Connects, migrates if the DataSource asks for it, and reads the model: from its entities, or else from the database. */
export async function prepare(
  dataSource: DataSource,
  limits: Limits,
  readOnly: boolean,
  choice: TypeChoice,
): Promise<Prepared> {
  checkDatabaseType(dataSource);
  const ours = !dataSource.isInitialized;
  if (ours) await connect(dataSource);
  let database: Database | undefined;
  const close = async (): Promise<void> => {
    await database?.close();
    if (ours && dataSource.isInitialized) await dataSource.destroy();
  };
  try {
    database = await openDatabase(dataSource, limits, readOnly);
    if (ours && !readOnly) await updateSchema(dataSource, database);
    // The fingerprint comes first, so that a change made while the model is being read is noticed afterwards.
    const fingerprint = await readFingerprint(dataSource, database.primary);
    return { database, fingerprint, model: await readModel(dataSource, database, choice), close };
  } catch (error) {
    await close();
    throw revealCause(error);
  }
}
