import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { DataSource } from "typeorm";
import { builtInDataSource, builtInOptions } from "../articles";
import { isPostgresUrl, locate, urlAdvice } from "../database/locate";
import { checkDatabaseType } from "../database/open";
import { revealCause } from "../pipeline/refusal";
import type { ApiOptions } from "../service/options";
import { openService, type Service } from "../service/service";
import { loadDataSource } from "./load/dataSource";
import { findConfig } from "./load/project";

/** How every command is told which database to use. */
export interface Choice {
  readonly config?: string;
  readonly database?: string;
  readonly readOnly?: boolean;
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
}

export interface Config {
  readonly dataSource: DataSource;
  readonly options: ApiOptions;
}

const certificateAdvice =
  "Name the server's CA in the URL with sslrootcert=FILE, or use sslmode=no-verify to encrypt without checking";

const typeAdvice = 'Give the column its type, as in @Column("text")';

/** An error's message, and the cure where the driver's own words give no hint of one. */
function withAdvice({ name, code = "", message }: NodeJS.ErrnoException): string {
  if (name === "URIError" || code === "ERR_INVALID_URL") return `${message}. ${urlAdvice}`;
  return /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code) ? `${message}. ${certificateAdvice}` : message;
}

async function loadFile(file: string, database: string | undefined): Promise<Config> {
  if (!existsSync(file)) throw new Error(`There is no config file at ${file}`);
  const { dataSource, options, started } = await loadDataSource(file, database).catch((error) => {
    throw new Error(`Cannot load ${file}: ${error instanceof Error ? withAdvice(error) : error}`, { cause: error });
  });
  checkDatabaseType(dataSource);
  await started().catch((error) => explainStartUp(dataSource, error));
  return { dataSource, options };
}

function existing(database: string, readOnly: boolean | undefined): Config {
  const options = locate(database, { existing: true, readOnly });
  if (!isPostgresUrl(database) && !statSync(database, { throwIfNoEntry: false })?.isFile()) {
    throw new Error(`There is no database file at ${resolve(database)}`);
  }
  return { dataSource: new DataSource(options), options: {} };
}

/** The config file given; or an existing database; or the config in this folder; or else the built-in model. */
async function choose({ config, database, readOnly }: Choice): Promise<Config> {
  if (database !== undefined && config === undefined) return existing(database, readOnly);
  const file = findConfig(config);
  return file === undefined ? { dataSource: builtInDataSource(), options: builtInOptions } : loadFile(file, database);
}

/** `--include` replaces the config's list. `--exclude` adds to its list, so that a flag never uncovers what that hides. */
export async function loadConfig(choice: Choice): Promise<Config> {
  const { dataSource, options } = await choose(choice);
  const { include, exclude } = choice;
  const excluded = exclude && { exclude: [options.exclude ?? [], exclude].flat() };
  return { dataSource, options: { ...options, ...(include && { include }), ...excluded } };
}

/** A driver's errors seldom say which database they are about. A URL may hold a password, so it is not repeated. */
export function explainStartUp({ options }: DataSource, error: unknown): never {
  const { code, message, driverError, errors } = error as NodeJS.ErrnoException & {
    driverError?: Error;
    errors?: Error[];
  };
  if (message?.startsWith('Data type "Object"')) throw new Error(`${message} ${typeAdvice}`, { cause: error });
  if (code === undefined && !driverError && !/connection/i.test(message)) throw revealCause(error);
  const name = options.type === "postgres" ? "the PostgreSQL database" : resolve(String(options.database));
  throw new Error(`Cannot open ${name}: ${withAdvice(driverError ?? errors?.[0] ?? (error as Error))}`, {
    cause: error,
  });
}

/** A service leaves open a DataSource that the config initialized itself. */
export async function disconnect(dataSource: DataSource): Promise<void> {
  if (dataSource.isInitialized) await dataSource.destroy();
}

/** Runs a command that works on the database and then ends. */
export async function withService<T>(
  choice: Choice,
  overrides: ApiOptions,
  work: (service: Service) => Promise<T>,
): Promise<T> {
  const { dataSource, options } = await loadConfig(choice);
  const service = await openService(dataSource, { ...options, rules: undefined, ...overrides }, true).catch((error) =>
    explainStartUp(dataSource, error),
  );
  return work(service)
    .catch((error) => Promise.reject(revealCause(error)))
    .finally(service.close)
    .finally(() => disconnect(dataSource));
}
