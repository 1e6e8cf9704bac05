import { DataSource, type DataSourceOptions } from "typeorm";

const isDataSource = (value: unknown): value is DataSource => Object(value)["@instanceof"] === Symbol.for("DataSource");

const isOptions = (value: unknown): value is DataSourceOptions =>
  typeof value === "object" &&
  "type" in Object(value) &&
  ["database", "url", "host", "replication", "entities"].some((name) => name in Object(value));

/** An ormconfig may list several connections, of which TypeORM took the one called "default". */
const mainOf = (value: unknown): unknown =>
  Array.isArray(value) ? (value.find((each) => (each?.name ?? "default") === "default") ?? value[0]) : value;

function firstIn(values: readonly unknown[]): DataSource | undefined {
  const candidates = values.map(mainOf);
  const options = candidates.find(isOptions);
  return candidates.find(isDataSource) ?? (options && new DataSource(options));
}

/** Only the default export and functions named like `createDataSource` are called: another might clear the database. */
const isFactory = ([name, value]: readonly [string, unknown]): boolean =>
  typeof value === "function" &&
  value.length === 0 &&
  !/^class\b/.test(String(value)) &&
  ("KEY" in value || /^default$|(source|config|configuration|options|factory|connection)$/i.test(name)) &&
  !/^(clear|close|destroy|drop|reset|seed)/i.test(name);

/** The DataSource among a file's exports; or else one made from its options; or else what its factory gives. */
export async function findDataSource(exports: unknown): Promise<DataSource> {
  const entries: [string, unknown][] = [
    ["default", Object(exports).default],
    ["default", exports],
    ...Object.entries(Object(exports)),
  ];
  let found = firstIn(await Promise.all(entries.map(([, value]) => value)));
  for (const [, factory] of entries.filter(isFactory)) found ??= firstIn([await (factory as () => unknown)()]);
  if (found) return found;
  throw new Error(
    "one of its exports must be a TypeORM DataSource, its options, or a function that takes nothing and returns either",
  );
}
