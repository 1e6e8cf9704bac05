import type { Session } from "../database";
import type { Dialect } from "../dialect";
import { fold, identifier } from "../sql";

export interface SearchSettings {
  /** A collation under which `lower` knows every script. */
  readonly unicode: string;
}

export async function readSearchSettings(rows: Session["rows"]): Promise<SearchSettings> {
  const [[unicode]] = await rows(
    `SELECT collname FROM pg_collation WHERE collname IN ('und-x-icu', 'C.utf8', 'default') ORDER BY collname = 'default', collname DESC LIMIT 1`,
  );
  return { unicode: unicode as string };
}

export const createSearch =
  ({ unicode }: SearchSettings): Dialect["search"] =>
  (search, sql, text, bind) => {
    const pattern = `${search === "startsWith" ? "" : "%"}${fold(text).replace(/[\\%_]/g, "\\$&")}${search === "endsWith" ? "" : "%"}`;
    return `replace(lower(${sql}::text COLLATE ${identifier(unicode)}), chr(962), chr(963)) LIKE ${bind(pattern)}`;
  };
