import { ZenStackClient } from "@zenstackhq/orm";
import { PostgresDialect } from "@zenstackhq/orm/dialects/postgres";
import { SqliteDialect } from "@zenstackhq/orm/dialects/sqlite";
import { RPCApiHandler } from "@zenstackhq/server/api";
import { ZenStackFastifyPlugin } from "@zenstackhq/server/fastify";
import Sqlite from "better-sqlite3";
import fastify from "fastify";
import pg from "pg";

const location = process.env.DATABASE_URL;
const postgres = location.startsWith("postgres");
const { schema } = await import(`./zenstack/${postgres ? "postgresql" : "sqlite"}/schema.mjs`);

const dialect = postgres
  ? new PostgresDialect({ pool: new pg.Pool({ connectionString: location }) })
  : new SqliteDialect({ database: new Sqlite(location).exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL") });
const client = new ZenStackClient(schema, { dialect });

await fastify()
  .register(ZenStackFastifyPlugin, {
    prefix: "/api",
    apiHandler: new RPCApiHandler({ schema }),
    getClient: () => client,
  })
  .listen({ port: Number(process.env.PORT), host: "127.0.0.1" });
console.log("Listening");
