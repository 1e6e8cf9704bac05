import { dirname } from "node:path";
import { DataSource } from "typeorm";
import { checkDatabaseType } from "../../database/open";
import type { ApiOptions } from "../../service/options";
import { aroundNewDrivers } from "../../typeorm/internals";
import { inferColumnTypes } from "./columnTypes";
import { findDataSource } from "./exports";
import { checkTypeOrm } from "./libraries";
import { enableModules, importFile } from "./modules";
import { adaptOptions } from "./options";
import { loadPatterns } from "./patterns";
import { rootOf } from "./project";
import { createTranspiler } from "./transpile";

interface Loaded {
  readonly dataSource: DataSource;
  readonly options: ApiOptions;
  /** Waits for an `initialize()` that the file called itself, and for what it chained on, such as a seed. */
  started(): Promise<void>;
}

/** What a file chains on may never end, so it is given this long. */
const chainMs = 10_000;

/** Adds to `chain` the outcome of a promise, and of each one that `then`, `catch` or `finally` makes from it. */
function follow<Value>(promise: Promise<Value>, chain: Promise<PromiseSettledResult<unknown>>[]): Promise<Value> {
  chain.push(Promise.allSettled([promise]).then(([outcome]) => outcome));
  const then = promise.then.bind(promise);
  return Object.assign(promise, { then: (...handlers: []) => follow(then(...handlers), chain) });
}

/** Throws if `initialize()` failed, even where the file only logs that, or if the chain ends in an error. */
async function finish(chain: readonly Promise<PromiseSettledResult<unknown>>[]): Promise<void> {
  const first = await chain[0];
  if (first?.status === "rejected") throw first.reason;
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, chainMs, undefined).unref());
  const last = await Promise.race([Promise.all(chain).then((outcomes) => outcomes.at(-1)), late]);
  if (last?.status === "rejected") throw last.reason;
}

/** Runs a data-source file. With `database`, its DataSource leads there instead. */
export async function loadDataSource(file: string, database: string | undefined): Promise<Loaded> {
  checkTypeOrm(dirname(file));
  const transpiler = createTranspiler(dirname(file));
  enableModules(transpiler);
  aroundNewDrivers((dataSource, loadDriver) => {
    Object.assign(dataSource, { options: adaptOptions(dataSource.options, database) });
    try {
      return loadDriver();
    } catch (error) {
      // TypeORM would advise installing the driver of a database that we cannot serve anyway.
      checkDatabaseType(dataSource);
      throw error;
    }
  });

  async function loadClasses(dataSource: DataSource): Promise<void> {
    await loadPatterns(dataSource, rootOf(file));
    inferColumnTypes(transpiler);
  }

  const chains = new Map<DataSource, Promise<PromiseSettledResult<unknown>>[]>();
  const { initialize } = DataSource.prototype;
  DataSource.prototype.initialize = function () {
    const start = async (): Promise<DataSource> => {
      // Entities may import the file that is still running, so it is first left to set its exports.
      await Promise.resolve();
      await loadClasses(this);
      return initialize.call(this);
    };
    if (chains.has(this)) return start();
    chains.set(this, []);
    return follow(start(), chains.get(this)!);
  };

  const { exports } = await importFile(file);
  const dataSource = await findDataSource(exports);
  if (!chains.has(dataSource)) await loadClasses(dataSource);
  DataSource.prototype.initialize = initialize;
  return { dataSource, options: Object(exports).api ?? {}, started: () => finish(chains.get(dataSource) ?? []) };
}
