import type Sqlite from "better-sqlite3";
import { type Limits, overLimit } from "../../pipeline/limits";
import { type Fault, isRefusal } from "../../pipeline/refusal";
import { connect, type Connection } from "./connection";
import { addFullTextFunctions } from "./fullTextFunctions";
import { lastNumber } from "./historyTriggers";

// What a worker thread runs. See workers.ts.

export interface Setup {
  /** The host's own better-sqlite3. A second copy of SQLite in the process would drop the first one's locks. */
  readonly library: string;
  readonly nativeBinding?: string;
  readonly file: string;
  readonly limits: Limits;
}

export interface Task {
  readonly setup: Setup;
  readonly sql: string;
  readonly parameters?: readonly unknown[];
  /** It is to be run only if this is still the latest write. */
  readonly tx?: number;
  readonly queuedAt: number;
}

/** With neither, the statement cannot be run here. */
export interface Result {
  readonly rows?: unknown[][];
  readonly faults?: readonly Fault[];
}

let connection: Connection | undefined;

function open({ library, nativeBinding, file, limits }: Setup): Connection {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the path is known only now
  const Driver: typeof Sqlite = require(library);
  const driver = new Driver(file, { nativeBinding, readonly: true, fileMustExist: true, timeout: limits.lockMs });
  addFullTextFunctions(driver);
  return connect(driver, limits);
}

export default function read({ setup, sql, parameters, tx, queuedAt }: Task): Result {
  if (Date.now() - queuedAt > setup.limits.clientMs) return { faults: [overLimit(setup.limits, "lockMs")] };
  try {
    const { run } = (connection ??= open(setup));
    run("BEGIN");
    return tx === undefined || Number(run(`SELECT ${lastNumber}`)[0][0]) === tx ? { rows: run(sql, parameters) } : {};
  } catch (error) {
    return isRefusal(error) && error.faults[0].code === "limit_exceeded" ? { faults: error.faults } : {};
  } finally {
    if (connection?.driver.inTransaction) connection.run("ROLLBACK");
  }
}
