import type { DataSource } from "typeorm";
import type { Session } from "../database";
import { identifier } from "../sql";

/** Where tables that name no schema live. */
export interface DefaultSchema {
  readonly name: string;
  /** The search path that leads there, if the role's own does not. */
  readonly searchPath?: string;
}

const ownSchema = "savequery";
const isOwnTable = (name: string): boolean => /^(history(_.+)?|idempotency)$/.test(name);

async function tablesIn(rows: Session["rows"], schema: string): Promise<string[]> {
  return (await rows("SELECT tablename FROM pg_tables WHERE schemaname = $1", [schema])).flat() as string[];
}

const chooseSchema = (schema: string): string => `ALTER ROLE savequery SET search_path = ${identifier(schema)}`;

/**
 * This is the first schema on the search path, with one exception. The usual path starts with "$user", so for a role
 * named savequery our own schema takes first place once we have made it. It is passed over, unless the role's tables
 * have been in it all along.
 */
export async function findDefaultSchema(rows: Session["rows"], dataSource: DataSource): Promise<DefaultSchema> {
  const [[schemas, path]] = await rows("SELECT to_json(current_schemas(false)), current_setting('search_path')");
  const [first = "public", ...rest] = JSON.parse(schemas as string) as string[];
  const { schema: chosen } = dataSource.options as { schema?: string };
  const byAccident = first === ownSchema && chosen !== ownSchema && !/\bsavequery\b/.test(path as string);
  if (!byAccident || rest.length === 0) return { name: first };

  const [inOurs, inNext] = [await tablesIn(rows, first), await tablesIn(rows, rest[0])];
  const wanted = dataSource.entityMetadatas.filter(({ schema }) => !schema).map(({ tableName }) => tableName);
  const twice = wanted.filter((name) => inOurs.includes(name) && inNext.includes(name));
  if (twice.length > 0) {
    throw new Error(
      `The schemas ${rest[0]} and savequery both hold the tables ${twice.join(", ")}. Copy the rows that you need ` +
        `into ${rest[0]}, drop these tables from savequery, and run: ${chooseSchema(rest[0])}. ` +
        `To serve those in savequery instead, run: ${chooseSchema(ownSchema)}`,
    );
  }
  const onlyOurs = inOurs.length > 0 && inOurs.every(isOwnTable);
  const passOver = onlyOurs || wanted.some((name) => inNext.includes(name));
  return passOver ? { name: rest[0], searchPath: rest.map(identifier).join(", ") } : { name: first };
}

/** We can keep our own statements right, but not those of other programs that use the role. */
export const schemaNotes = ({ name, searchPath }: DefaultSchema): string[] =>
  searchPath === undefined
    ? []
    : [
        `Other programs that log in as savequery would create tables in the schema savequery. Run: ${chooseSchema(name)}`,
      ];
