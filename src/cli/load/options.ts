import type { DataSourceOptions } from "typeorm";
import { locate } from "../../database/locate";

type Options = Record<string, unknown>;

const without = (options: Options, names: readonly string[]): Options =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name)));

/** The options that say where a database is and how to get in. */
const address = ["url", "host", "port", "username", "password", "database", "replication", "ssl", "extra"];

/** A database that is named on the command line is never dropped, and is created only by a config that fills it. */
function relocate(options: Options, database: string): Options {
  const there = locate(database, {
    existing: !options.synchronize && !options.migrationsRun,
    readOnly: !!options.readonly,
  });
  const ofOtherType = there.type === options.type ? [] : ["driver", "schema"];
  return { ...without(options, [...address, ...ofOtherType, "dropSchema"]), ...there };
}

/** The options of the sqlite3 package, as better-sqlite3 names them. The lowest bit of `flags` is OPEN_READONLY. */
const fromSqlite3 = (options: Options): Options => ({
  ...without(options, ["driver", "flags", "busyTimeout"]),
  type: "better-sqlite3",
  readonly: (Number(options.flags) & 1) === 1,
  ...(options.busyTimeout !== undefined && { timeout: options.busyTimeout }),
});

/** The options that a data-source file gave, as we serve them. */
export function adaptOptions(given: DataSourceOptions, database: string | undefined): DataSourceOptions {
  const own = String(given.type) === "sqlite" ? fromSqlite3({ ...given }) : { ...given };
  const options = database === undefined ? own : relocate(own, database);
  if (!options.type)
    throw new Error("its DataSource has no type. If that comes from a variable, set it in the environment or in .env");
  return options as DataSourceOptions;
}
