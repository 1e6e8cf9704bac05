import type { Table } from "../../model/model";
import type { Session } from "../database";
import { tableName } from "../sql";

/** Functions that are written in C, such as an extension's maker of UUIDs, are taken to read no table. */
const callsOwnFunction = (catalog: string, column: string): string => `EXISTS (SELECT FROM ${catalog} part
  JOIN pg_depend ON classid = '${catalog}'::regclass AND objid = part.oid AND refclassid = 'pg_proc'::regclass
  JOIN pg_proc p ON p.oid = refobjid JOIN pg_language l ON l.oid = prolang WHERE ${column} = c.oid AND lanname NOT IN ('c', 'internal'))`;

const isPlainSql = `SELECT FROM pg_class c WHERE oid = to_regclass($1) AND relkind = 'r'
  AND NOT (relhasrules OR relrowsecurity OR relhassubclass)
  AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)
  AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND condeferred)
  AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal AND NOT starts_with(tgname, 'savequery_'))
  AND NOT ${callsOwnFunction("pg_attrdef", "adrelid")} AND NOT ${callsOwnFunction("pg_constraint", "conrelid")}`;

/** See `Database.isPlain`. */
export const isPlain = async (rows: Session["rows"], table: Table): Promise<boolean> =>
  (await rows(isPlainSql, [tableName(table)])).length > 0;
