import { type DataSource, MigrationExecutor } from "typeorm";
import type { Database } from "../database/database";
import { openDatabase } from "../database/open";
import { identifiers, tableName } from "../database/sql";
import { detach } from "../history/install";
import { modelFromCatalog } from "../model/fromCatalog";
import { modelFromEntities } from "../model/fromEntities";
import { columnsOf, type Model } from "../model/model";
import type { Limits } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";

export interface Prepared {
  readonly database: Database;
  readonly model: Model;
  /** Also destroys the DataSource, if it was initialized here. */
  close(): Promise<void>;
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
  if (inTheWay) await detach(database);
  await database.migrate(async () => {
    if (migrationsRun) await dataSource.runMigrations({ transaction: migrationsTransactionMode });
    if (synchronize) await dataSource.synchronize();
  });
}

async function connect(dataSource: DataSource): Promise<void> {
  const { migrationsRun, synchronize } = dataSource.options;
  dataSource.setOptions({ migrationsRun: false, synchronize: false });
  await dataSource.initialize().finally(() => dataSource.setOptions({ migrationsRun, synchronize }));
}

async function checkTables({ primary }: Database, { types }: Model): Promise<void> {
  for (const { name, table, fields } of types.values()) {
    const columns = identifiers(columnsOf(fields), "t");
    await primary.rows(`SELECT ${columns} FROM ${tableName(table)} t LIMIT 0`).catch((error: Error) => {
      throw new Error(
        `Cannot serve ${name}: ${error.message}${isRefusal(error) ? "" : ". Have the migrations been run?"}`,
      );
    });
  }
}

async function readModel(dataSource: DataSource, database: Database): Promise<Model> {
  if (dataSource.entityMetadatas.length === 0) {
    // Entities that were meant to narrow what is served must not give way to the whole database.
    if (Object.keys(dataSource.options.entities ?? []).length > 0)
      throw new Error("The DataSource's entities option matches no entity");
    return modelFromCatalog(dataSource, await database.catalog(), database.dialect.defaultSchema);
  }
  const model = modelFromEntities(dataSource, database.dialect);
  await checkTables(database, model);
  return model;
}

/** Connects, migrates if the DataSource asks for it, and reads the model: from its entities, or else from the database. */
export async function prepare(dataSource: DataSource, limits: Limits, readOnly: boolean): Promise<Prepared> {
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
    return { database, model: await readModel(dataSource, database), close };
  } catch (error) {
    await close();
    throw error;
  }
}
