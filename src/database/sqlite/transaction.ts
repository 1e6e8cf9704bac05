import type { QueryRunner } from "typeorm";
import type { Limits } from "../../pipeline/limits";
import { retire } from "../../typeorm/internals";
import type { Transaction } from "../database";
import { unavailable } from "../violation";
import type { Connection } from "./connection";
import { dialect } from "./dialect";
import { explain } from "./errors";
import type { Host } from "./host";

/** One request's view of a connection that is in a transaction. It loses that when it ends. */
export class JobTransaction implements Transaction {
  readonly dialect = dialect;
  readonly rowByRow = true;
  open = true;
  private typeorm?: QueryRunner;

  constructor(
    private readonly connection: Connection,
    private readonly host: Host,
    private readonly limits: Limits,
    /** Called before each statement. It may keep that waiting. */
    private readonly pace?: () => Promise<void> | undefined,
  ) {}

  async rows(sql: string, parameters?: readonly unknown[]): Promise<unknown[][]> {
    const pause = this.pace?.();
    if (pause) await pause;
    if (!this.open) throw new Error("The transaction has ended");
    // A trigger can roll the transaction back. If the user's code hid that, this statement would commit by itself.
    if (!this.connection.driver.inTransaction) throw unavailable("The transaction was rolled back");
    try {
      return this.connection.run(sql, parameters);
    } catch (error) {
      throw explain(error, this.limits);
    }
  }

  get runner(): QueryRunner {
    return (this.typeorm ??= this.host.runnerOn(this.connection.driver));
  }

  get manager(): Transaction["manager"] {
    return this.runner.manager;
  }

  within<T>(userCode: () => T): T {
    return this.host.within(this, userCode);
  }

  end(): void {
    this.open = false;
    if (this.typeorm) retire(this.typeorm);
  }
}
