import { columnsOf } from "../../model/model";
import type { Searched, SearchIndex, Sought, Term } from "../../model/search";
import { snippetWords } from "../fullText";
import { type Bind, identifier, identifiers, literal, tableName } from "../sql";

/** A tsvector of more than a megabyte is an error, which would fail the owner's write. This many letters always fit. */
const mostLetters = 200_000;

const accents = "\u0300-\u036f";

/** PostgreSQL's own configurations drop common words, and every word of a search must count. */
export const configurationOf = (language?: string): string =>
  language ? `savequery.search_${language}` : "pg_catalog.simple";

const phrase = ({ words, prefix }: Term): string =>
  `(${words.map((word) => `'${word}'`).join(" <-> ")}${prefix ? ":*" : ""})`;

const queryText = ({ wanted, excluded, any }: Sought): string =>
  [wanted.map(phrase).join(any ? " | " : " & "), ...excluded.map((term) => `!${phrase(term)}`)].join(" & ");

const anyWord = (terms: readonly Term[]): Sought => ({
  wanted: terms.flatMap(({ words, prefix }) =>
    words.map((word, index) => ({ words: [word], prefix: prefix && index === words.length - 1 })),
  ),
  excluded: [],
  any: true,
});

/** The parts of a text, given as pieces that are words and gaps by turns, around the first that `isMatch`. */
function snippetSql(text: string, isMatch: (piece: string) => string): string {
  const size = 2 * snippetWords.all - 1;
  return `(WITH pieces AS MATERIALIZED (
      SELECT piece[1], place, ${isMatch("piece[1]")} AS hit
      FROM regexp_matches(${text}, '[[:alnum:]${accents}]+|[^[:alnum:]${accents}]+', 'g') WITH ORDINALITY AS found (piece, place)),
    shown AS (
      SELECT *, count(*) FILTER (WHERE hit) OVER (ORDER BY place) AS hits FROM pieces
      WHERE place >= (SELECT CASE WHEN count(*) > ${size} THEN coalesce(min(place) FILTER (WHERE hit), 0) ELSE 0 END FROM pieces) - ${2 * snippetWords.before}
      ORDER BY place LIMIT ${size}),
    parts AS (SELECT string_agg(piece, '' ORDER BY place) AS part, hit, min(place) AS place FROM shown GROUP BY hits, hit)
    SELECT coalesce(json_agg(json_strip_nulls(json_build_object('text', part, 'match', nullif(hit, false))) ORDER BY place), '[]') FROM parts)`;
}

/** The expression that is indexed, and the SQL that uses it. `collation` is one that knows the letters of every script. */
export function fullTextSql(
  { type, fields, language }: Searched,
  collation: string,
): Pick<SearchIndex, "matches" | "rank" | "snippet"> & { readonly expression: string } {
  const configuration = `${literal(configurationOf(language))}::regconfig`;
  const textOf = (column: string): string =>
    `left(${column}::text, ${Math.floor(mostLetters / fields.length)}) COLLATE ${identifier(collation)}`;

  /** Only the words, without case or accents. The parser would otherwise take an address or a path for one word. */
  function plain(sql: string, kept = ""): string {
    const apart = `normalize(replace(lower(${sql} COLLATE ${identifier(collation)}), 'ς', 'σ'), NFD)`;
    const bare = `normalize(regexp_replace(${apart}, '[${accents}]', '', 'g'), NFC)`;
    return `regexp_replace(${bare}, ${literal(`[^[:alnum:] ${kept}]+`)}, ' ', 'g')`;
  }
  /** The same for a text of the row, in a fraction of the time if that is all ASCII. */
  const quickly = (sql: string): string =>
    `CASE WHEN octet_length(${sql}) = length(${sql}) THEN regexp_replace(lower((${sql}) COLLATE "C"), '[^a-z0-9 ]+', ' ', 'g') ELSE ${plain(sql)} COLLATE "C" END`;
  const wordsOf = (sql: string): string => `to_tsvector(${configuration}, ${quickly(sql)})`;
  const query = (sought: Sought, bind: Bind): string =>
    `(SELECT to_tsquery(${configuration}, ${plain(`${bind(queryText(sought))}::text`, "'()<>&|!:*-")}))`;

  // A sign that no search can hold stands between the fields, so that no phrase runs from one into the next.
  const vector = (alias?: string): string =>
    fields
      .map(({ column }) => wordsOf(`coalesce(${textOf(identifiers([column], alias))}, '')`))
      .map((words, index) => `setweight(${words}, '${"ABCD"[Math.min(index, 3)]}')`)
      .join(" || '-:1'::tsvector || ");

  return {
    expression: vector(),
    matches(alias, sought, bind, isChild) {
      const test = (row: string): string => `(${vector(row)}) @@ ${query(sought, bind)}`;
      if (isChild) return `(${test(alias)})`;
      // Asked directly, the planner would hope to fill a page by parsing rows in order, however rare the words are.
      const key = columnsOf(type.key);
      const found = `SELECT ${identifiers(key, "searched")} FROM ${tableName(type.table)} searched WHERE ${test("searched")}`;
      // An array is taken to be short, so it is always hashed, and never read again for each row.
      const keys = key.length === 1 && !type.key[0].array ? `SELECT unnest(ARRAY(${found}))` : `${found} OFFSET 0`;
      return `(${identifiers(key, alias)}) IN (${keys})`;
    },
    rank: (alias, terms, bind) => `ts_rank(${vector(alias)}, ${query(anyWord(terms), bind)})::float8`,
    snippet(alias, { column }, terms, bind) {
      const text = textOf(identifiers([column], alias));
      const parts = snippetSql(text, (piece) => `${wordsOf(piece)} @@ ${query(anyWord(terms), bind)}`);
      return `(CASE WHEN ${text} IS NOT NULL THEN ${parts} END)`;
    },
  };
}
