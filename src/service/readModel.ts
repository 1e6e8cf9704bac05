import type { DataSource } from "typeorm";
import type { Database } from "../database/database";
import { identifiers, tableName } from "../database/sql";
import { modelFromCatalog } from "../model/fromCatalog";
import { modelFromEntities } from "../model/fromEntities";
import { columnsOf, everyType, type Model, type Table, type Type } from "../model/model";
import { readSearchOption } from "../model/search";
import { bookkeepingColumns } from "../model/trees";
import { isRefusal, revealCause } from "../pipeline/refusal";
import type { ApiOptions } from "./options";

/** Each table that a type needs, with the columns that it needs. */
function tablesOf({ table, fields, tree }: Type): [Table, string[]][] {
  const readable = fields.filter(({ ungranted }) => !ungranted?.includes("SELECT"));
  const own: [Table, string[]] = [table, [...columnsOf(readable), ...bookkeepingColumns(tree)]];
  return tree?.kind === "closure-table" ? [own, [tree.closure, [...tree.ancestor, ...tree.descendant]]] : [own];
}

async function checkTables({ primary }: Database, { types }: Model): Promise<void> {
  for (const type of types.values()) {
    for (const [table, columns] of tablesOf(type)) {
      await primary
        .rows(`SELECT ${identifiers(columns, "t")} FROM ${tableName(table)} t LIMIT 0`)
        .catch((error: Error) => {
          throw new Error(
            `Cannot serve ${type.name}: ${(revealCause(error) as Error).message}${isRefusal(error) ? "" : ". Have the migrations been run?"}`,
          );
        });
    }
  }
}

async function describeTables(dataSource: DataSource, database: Database, options: ApiOptions): Promise<Model> {
  if (dataSource.entityMetadatas.length === 0) {
    // Entities that were meant to narrow what is served must not give way to the whole database.
    if (Object.keys(dataSource.options.entities ?? []).length > 0)
      throw new Error("The DataSource's entities option matches no entity");
    return modelFromCatalog(dataSource, await database.catalog(), database.dialect.defaultSchema, options);
  }
  const storage = { ...database.dialect, objectValues: options.objectValues };
  const model = modelFromEntities(dataSource, storage, (await database.catalog()).tables, options);
  await checkTables(database, model);
  return model;
}

/** The model: from the DataSource's entities, or else from the database. */
export async function readModel(dataSource: DataSource, database: Database, options: ApiOptions): Promise<Model> {
  const model = await describeTables(dataSource, database, options);
  for (const searched of readSearchOption(model, options.search))
    Object.assign(searched.type, { search: await database.fullText.plan(searched) });
  for (const type of everyType(model).values()) Object.freeze(type);
  return Object.freeze({ ...model, notes: [...model.notes, ...(await database.notes())] });
}
