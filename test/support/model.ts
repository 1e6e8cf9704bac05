import "reflect-metadata";
import { DataSource } from "typeorm";
import { dialect } from "../../src/database/sqlite/dialect";
import { modelFromEntities } from "../../src/model/fromEntities";
import { defaultLimits } from "../../src/pipeline/limits";
import { unrestricted } from "../../src/language/request";
import { library } from "./library";

class Unconnected extends DataSource {
  build = () => this.buildMetadatas().then(() => modelFromEntities(this, dialect));
}

/** The library's model, with no database behind it. */
export const libraryModel = () => new Unconnected({ type: "better-sqlite3", database: ":memory:", ...library }).build();

/** The first state of a pipeline, for steps that do not touch the database. */
export const requestFor = async (type, body) => ({
  type: (await libraryModel()).types.get(type),
  body,
  user: undefined,
  rights: unrestricted,
  limits: defaultLimits,
  transaction: { dialect } as never,
});
