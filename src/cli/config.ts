import { existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { DataSource } from "typeorm";
import { builtInDataSource, builtInOptions } from "../articles";
import { isPostgresUrl, locate, urlAdvice } from "../database/locate";
import { revealCause } from "../pipeline/refusal";
import type { ApiOptions } from "../service/options";
import { openService, type Service } from "../service/service";
import { enableTypeScript } from "./loadTypeScript";

/** How every command is told which database to use. */
export interface Choice {
  readonly config?: string;
  readonly database?: string;
  readonly readOnly?: boolean;
}

export interface Config {
  readonly dataSource: DataSource;
  readonly options: ApiOptions;
}

const certificateAdvice =
  "Name the server's CA in the URL with sslrootcert=FILE, or use sslmode=no-verify to encrypt without checking";

/** An error's message, and the cure where the driver's own words give no hint of one. */
function withAdvice({ name, code = "", message }: NodeJS.ErrnoException): string {
  if (name === "URIError" || code === "ERR_INVALID_URL") return `${message}. ${urlAdvice}`;
  return /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code) ? `${message}. ${certificateAdvice}` : message;
}

/* eslint-disable @typescript-eslint/no-require-imports -- these are the user's files */

/** In a package of type "module" TypeORM would `import` the files that a pattern names, which Node cannot do for these. */
function loadPatterns(dataSource: DataSource): void {
  for (const option of ["entities", "migrations", "subscribers"] as const) {
    const loaded = Object.values(dataSource.options[option] ?? []).flatMap((item: unknown) => {
      if (typeof item !== "string" || !/\bc?ts\b/.test(item)) return [item];
      const files = globSync(item.replaceAll("\\", "/"), { absolute: true }).filter((file) =>
        /(?<!\.d)\.[cm]?[jt]s$/.test(file),
      );
      const exported = files.sort().flatMap((file) => Object.values(require(file)).flat());
      return files.length > 0
        ? exported.filter((each) => typeof each === "function" || Object(each)["@instanceof"])
        : [item];
    });
    dataSource.setOptions({ [option]: loaded });
  }
}

async function loadFile(file: string): Promise<Config> {
  if (!existsSync(file)) throw new Error(`There is no config file at ${file}`);
  enableTypeScript(dirname(file));
  try {
    const exported = require(file);
    const candidates = await Promise.all([exported.default, exported, ...Object.values(exported)]);
    const dataSource = candidates.find((each) => each?.["@instanceof"] === Symbol.for("DataSource"));
    if (!dataSource) throw new Error("its default export must be a TypeORM DataSource");
    loadPatterns(dataSource);
    return { dataSource, options: exported.api ?? {} };
  } catch (error) {
    throw new Error(`Cannot load ${file}: ${withAdvice(error as Error)}`, { cause: error });
  }
}

function existing(database: string, readOnly: boolean | undefined): Config {
  const options = locate(database, { existing: true, readOnly });
  if (!isPostgresUrl(database) && !statSync(database, { throwIfNoEntry: false })?.isFile()) {
    throw new Error(`There is no database file at ${resolve(database)}`);
  }
  return { dataSource: new DataSource(options), options: {} };
}

/** An existing database; or the config file given; or the one in this folder; or else the built-in model. */
export async function loadConfig({ config, database, readOnly }: Choice): Promise<Config> {
  if (database !== undefined && config !== undefined) throw new Error("Give a database or --config, not both");
  if (database !== undefined) return existing(database, readOnly);
  const file = config ?? ["ormconfig.ts", "ormconfig.js"].find((name) => existsSync(name));
  return file === undefined ? { dataSource: builtInDataSource(), options: builtInOptions } : loadFile(resolve(file));
}

/** A driver's errors seldom say which database they are about. A URL may hold a password, so it is not repeated. */
export function explainStartUp({ options }: DataSource, error: unknown): never {
  const { code, message, driverError, errors } = error as NodeJS.ErrnoException & {
    driverError?: Error;
    errors?: Error[];
  };
  if (code === undefined && !driverError && !/connection/i.test(message)) throw revealCause(error);
  const name = options.type === "postgres" ? "the PostgreSQL database" : resolve(String(options.database));
  throw new Error(`Cannot open ${name}: ${withAdvice(driverError ?? errors?.[0] ?? (error as Error))}`, {
    cause: error,
  });
}

/** Runs a command that works on the database and then ends. */
export async function withService(
  choice: Choice,
  overrides: ApiOptions,
  work: (service: Service) => Promise<void>,
): Promise<void> {
  const { dataSource, options } = await loadConfig(choice);
  const service = await openService(dataSource, { ...options, rules: undefined, ...overrides }).catch((error) =>
    explainStartUp(dataSource, error),
  );
  await work(service)
    .catch((error) => Promise.reject(revealCause(error)))
    .finally(service.close);
}
