import { Client } from "pg";
import { DataSource } from "typeorm";
import { locate } from "../../src/database/locate";
import { checkHistory } from "../../src/history/check";
import { openService } from "../../src/service/service";
import { atEnd } from "./database";

/** A connection of the database's owner, on PostgreSQL. */
export async function connectAsOwner(location) {
  const client = new Client(location);
  await client.connect();
  atEnd(() => client.end());
  return { run: async (sql) => [await client.query(sql)].flat().at(-1).rows };
}

/** The tables that differ from their latest versions. */
export async function differencesIn(location, repair = false) {
  const service = await openService(new DataSource(locate(location)));
  return checkHistory(service.database, { repair }).finally(service.close);
}

/** The rows of a type as of the latest write. */
export const latestOf = async (api, type, query = {}) =>
  api.list(type, { ...query, asOf: (await api.get("/api/1/schema").expect(200)).body.history.latest });
