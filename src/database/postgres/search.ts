import { caseVariants } from "../caseVariants";
import type { Session } from "../database";
import type { Dialect } from "../dialect";
import { fold, identifier } from "../sql";

export interface SearchSettings {
  readonly encoding: string;
  /** A collation under which `lower` knows every script, if the encoding is UTF8. */
  readonly unicode: string;
}

export async function readSearchSettings(rows: Session["rows"]): Promise<SearchSettings> {
  const [[encoding, unicode]] = (await rows(
    `SELECT getdatabaseencoding(), collname FROM pg_collation WHERE collname IN ('und-x-icu', 'C.utf8', 'default')
     ORDER BY collname = 'default', collname DESC LIMIT 1`,
  )) as string[][];
  return { encoding, unicode };
}

/** Sorts after any real text. It is made of the last code point, which Unicode keeps from ever being a character. */
const ceiling = "\u{10ffff}".repeat(8);

/** The manual tells owners to index the folded expression, so it must stay as it is. */
const searchFolded =
  (collation: string): Dialect["search"] =>
  (search, sql, text, bind) => {
    const folded = `replace(lower(${sql}::text COLLATE ${identifier(collation)}), chr(962), chr(963))`;
    const part = fold(text);
    if (search === "ieq") return `${folded} COLLATE "C" = ${bind(part)}`;
    const pattern = `${search === "startsWith" ? "" : "%"}${part.replace(/[\\%_]/g, "\\$&")}${search === "endsWith" ? "" : "%"}`;
    const like = `${folded} LIKE ${bind(pattern)}`;
    if (search !== "startsWith") return like;
    // A plan that is kept cannot look into a pattern, but it can use an index for a range.
    return `(${like} AND ${folded} COLLATE "C" BETWEEN ${bind(part)} AND ${bind(part + ceiling)})`;
  };

const hex = (text: string): string => Buffer.from(text).toString("hex");

/**
 * In other encodings the caller's text may have no spelling, and `lower` may know only ASCII. So the column is read as
 * UTF-8 in hexadecimal, and matched with every spelling of each letter. SQL_ASCII is bytes, and is taken as it is.
 */
const searchBytes =
  (encoding: string): Dialect["search"] =>
  (search, sql, text, bind) => {
    const bytes = `convert_to(${sql}::text, '${encoding === "SQL_ASCII" ? encoding : "UTF8"}')`;
    const [fromStart, toEnd] = [search === "startsWith" || search === "ieq", search === "endsWith" || search === "ieq"];
    const letters = caseVariants(text, !toEnd).map((ways) => `(?:${ways.map(hex).join("|")})`);
    const pattern = `^${fromStart ? "" : "(?:..)*"}${letters.join("")}${toEnd ? "$" : ""}`;
    return `encode(${bytes}, 'hex') COLLATE "C" ~ ${bind(pattern)}`;
  };

export const createSearch = ({ encoding, unicode }: SearchSettings): Dialect["search"] =>
  encoding === "UTF8" ? searchFolded(unicode) : searchBytes(encoding);
