import type { Database as SqliteConnection } from "better-sqlite3";
import type { CustomTypesConfig, Pool, PoolClient } from "pg";
import type { DataSource, EntityMetadata, QueryRunner } from "typeorm";

// Every use of a member that TypeORM does not publish, or that differs between 0.3 and 1.x.

type Members = Record<string, unknown>;

const membersOf = (object: object): Members => object as Members;

/** TypeORM 0.3 calls it `connection`. */
export const dataSourceOf = (metadata: EntityMetadata): DataSource =>
  metadata.dataSource ?? (membersOf(metadata).connection as DataSource);

/** Stops start-up if a release of TypeORM has moved something that this file relies on. */
export async function checkInternals(dataSource: DataSource): Promise<void> {
  const { driver, options } = dataSource;
  const runner = dataSource.createQueryRunner();
  const expected: [string, object, string[]][] = [
    [
      "driver",
      driver,
      options.type === "postgres" ? ["master", "postgres"] : ["databaseConnection", "createDatabaseConnection"],
    ],
    ["QueryRunner", runner, ["isTransactionActive", "transactionDepth", "isReleased"]],
    ["Broadcaster", runner.broadcaster ?? {}, ["broadcast", "queryRunner"]],
  ];
  const missing = expected.flatMap(([owner, object, names]) =>
    names.filter((name) => membersOf(object)[name] === undefined).map((name) => `${owner}.${name}`),
  );
  if (options.type === "postgres") await runner.release();
  if (missing.length > 0)
    throw new Error(
      `This release of TypeORM has no ${missing.join(", ")}: savequery works with 0.3.17 and later, and 1.x`,
    );
}

/** Tells listeners and subscribers of an event. With `data`, they see that in place of the runner's own. */
export function broadcast(
  runner: QueryRunner,
  event: string,
  details: readonly unknown[] = [],
  data?: object,
): Promise<void> {
  const broadcaster = data
    ? Object.create(runner.broadcaster, { queryRunner: { value: Object.create(runner, { data: { value: data } }) } })
    : runner.broadcaster;
  return broadcaster.broadcast(event, ...details);
}

/** Wraps a method until the function that this returns is called. A wrapper that another has since wrapped just stands aside. */
function wrapMethod<Method extends (...parameters: never[]) => unknown>(
  object: object,
  name: string,
  wrap: (original: Method) => Method,
): () => void {
  const members = membersOf(object);
  const [original, wasOwn] = [members[name] as Method, Object.hasOwn(object, name)];
  const plain = original.bind(object) as Method;
  let current = wrap(plain);
  const wrapper = (members[name] = (...parameters: never[]) => current(...parameters));
  return () => {
    current = plain;
    if (members[name] !== wrapper) return;
    if (wasOwn) members[name] = original;
    else delete members[name];
  };
}

/** Has a DataSource use the runner that `choose` gives, whenever it gives one. */
export const redirectRunners = ({ driver }: DataSource, choose: () => QueryRunner | undefined): (() => void) =>
  wrapMethod<typeof driver.createQueryRunner>(
    driver,
    "createQueryRunner",
    (create) => (mode) => choose() ?? create(mode),
  );

/** A runner that takes its own transactions for savepoints inside one that is already open. */
const inOpenTransaction = (runner: QueryRunner, more: object): QueryRunner =>
  Object.assign(runner, { isTransactionActive: true, transactionDepth: 1 }, more);

/** Makes any further use of a runner an error. */
export const retire = (runner: QueryRunner): QueryRunner => Object.assign(runner, { isReleased: true });

// SQLite, where a DataSource has one connection and one runner for all its callers.

export const sqliteConnectionOf = ({ driver }: DataSource): SqliteConnection =>
  membersOf(driver).databaseConnection as SqliteConnection;

/** A new connection, with the DataSource's options and its `prepareDatabase`. */
export const openSqliteConnection = ({ driver }: DataSource): Promise<SqliteConnection> =>
  (membersOf(driver).createDatabaseConnection as () => Promise<SqliteConnection>).call(driver);

type RunQuery = (sql: string, ...rest: unknown[]) => Promise<unknown>;

export interface SqliteRunners {
  /** Puts code around each of the host's statements. */
  wrapQueries(wrap: (query: RunQuery) => RunQuery): () => void;
  /** TypeORM on a connection of ours, in a transaction that is already open. */
  runnerOn(connection: SqliteConnection): QueryRunner;
}

export function sqliteRunnersOf(dataSource: DataSource): SqliteRunners {
  const shared = dataSource.driver.createQueryRunner("master");
  const Runner = shared.constructor as new (driver: unknown) => QueryRunner;
  return {
    wrapQueries: (wrap) => wrapMethod(shared, "query", wrap),
    runnerOn(connection) {
      const runner = new Runner(Object.create(dataSource.driver, { databaseConnection: { value: connection } }));
      return inOpenTransaction(runner, { manager: dataSource.createEntityManager(runner) });
    },
  };
}

// PostgreSQL

export function postgresPoolsOf({ driver }: DataSource): { primary: Pool; replicas: Pool[] } {
  const { master, slaves = [] } = membersOf(driver);
  return { primary: master as Pool, replicas: slaves as Pool[] };
}

/** TypeORM, in the transaction that is open on a connection of ours. */
export const postgresRunnerOn = (client: PoolClient, dataSource: DataSource): QueryRunner =>
  inOpenTransaction(dataSource.createQueryRunner(), { databaseConnection: client, release: async () => undefined });

/** Corrects the schema that the driver took for the default when it connected. */
export function setDefaultSchema({ driver, options }: DataSource, name: string): void {
  Object.assign(driver, { schema: (options as { schema?: string }).schema ?? name, searchSchema: name });
}

/** How the `pg` that TypeORM uses reads the text of a built-in type. */
export const pgParserOf = (metadata: EntityMetadata, oid: number): ((text: string) => object) =>
  (membersOf(dataSourceOf(metadata).driver).postgres as { types: CustomTypesConfig }).types.getTypeParser(oid);

// The command line, which runs a data-source file that makes its own DataSources.

/** Puts code around the moment when each new DataSource loads its driver. Until then, its options may be replaced. */
export function aroundNewDrivers(around: (dataSource: DataSource, loadDriver: () => unknown) => unknown): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only the command line needs it
  const { prototype } = require("typeorm/driver/DriverFactory").DriverFactory;
  wrapMethod<(dataSource: DataSource) => unknown>(
    prototype,
    "create",
    (create) => (dataSource) => around(dataSource, () => create(dataSource)),
  );
}
