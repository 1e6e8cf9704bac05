import type { Database as Driver } from "better-sqlite3";
import { LRUCache } from "lru-cache";
import type { Term } from "../../model/search";
import { snippetWords, weights } from "../fullText";
import { fold } from "../sql";

// FTS5's own rank, bm25, depends on every row of the table, also those that the caller may not read. So ranks and
// snippets are made here, from the text of one row.

export const tokenizer = (stemmed: boolean): string => `${stemmed ? "porter " : ""}unicode61 remove_diacritics 2`;

type Stem = (word: string) => string;

/** Gives, for each word of a search, how often a text has it. */
type Counter = (text: string) => number[];

const letter = String.raw`[\p{L}\p{N}\p{M}]`;
const aroundWords = new RegExp(`(${letter}+)`, "u");

const plain = (text: string): string =>
  /[^\0-\x7f]/.test(text)
    ? fold(text)
        .normalize("NFD")
        .replace(/[\u0300-\u036f]/g, "")
    : text.toLowerCase();

/** FTS5 shows its stemmer only through a table, so words pass through one in a database of their own. */
function createStem(driver: Driver): Stem {
  const scratch = new (driver.constructor as new (file: string) => Driver)(":memory:");
  scratch.exec(`CREATE VIRTUAL TABLE words USING fts5 (word, tokenize = '${tokenizer(true)}');
    CREATE VIRTUAL TABLE stems USING fts5vocab (words, instance)`);
  const put = scratch.prepare("REPLACE INTO words (rowid, word) VALUES (1, ?)");
  const get = scratch.prepare("SELECT term FROM stems").pluck();
  const stems = new LRUCache<string, string>({
    max: 20_000,
    memoMethod: (word) => (put.run(word), get.get() as string),
  });
  return (word) => (/^[a-z\d]{1,64}$/.test(word) ? (stems.get(word) ?? stems.memo(word)) : word);
}

function createCounter(terms: readonly Term[], stem?: Stem): Counter {
  const sought = terms.flatMap(({ words, prefix }) =>
    words.map(plain).map((word, index) => ({ root: stem?.(word) ?? word, open: prefix && index === words.length - 1 })),
  );
  // Only the words that start like one of these need a closer look. A stem's last two letters may not be its word's.
  const starts = sought.map(({ root }) => [...root].slice(0, stem ? Math.max(1, root.length - 2) : 64).join(""));
  const likely = new RegExp(`(?:${starts.join("|")})(?<=(?<!${letter})(?:${starts.join("|")}))${letter}*`, "gu");
  return (text) => {
    const counts = sought.map(() => 0);
    for (const word of plain(text).match(likely) ?? []) {
      const found = stem?.(word) ?? word;
      sought.forEach(
        ({ root, open }, index) => (counts[index] += Number(open ? found.startsWith(root) : found === root)),
      );
    }
    return counts;
  };
}

/** Each repeat of a word adds less, so that no number of them makes up for a weightier field. */
function rank(count: Counter, texts: readonly unknown[]): number {
  let sum = 0;
  texts.forEach((text, index) => {
    const weight = weights[Math.min(index, weights.length - 1)];
    if (text !== null) for (const times of count(String(text))) if (times > 0) sum += weight * (2 - 1 / times);
  });
  return sum;
}

function snippet(count: Counter, text: string): { text: string; match?: true }[] {
  const pieces = text.split(aroundWords).filter((piece) => piece !== "");
  const isMatch = (piece: string): boolean => count(piece).some((times) => times > 0);
  // Words and the gaps between them take turns, so there are two pieces to a word.
  const size = 2 * snippetWords.all - 1;
  const start = pieces.length <= size ? 0 : Math.max(0, pieces.findIndex(isMatch) - 2 * snippetWords.before);
  const parts: { text: string; match?: true }[] = [];
  for (const piece of pieces.slice(start, start + size)) {
    const last = parts.at(-1);
    if (isMatch(piece)) parts.push({ text: piece, match: true });
    else if (last && !last.match) last.text += piece;
    else parts.push({ text: piece });
  }
  return parts;
}

export function addFullTextFunctions(driver: Driver): void {
  let stem: Stem | undefined;
  const counters = new LRUCache<string, Counter>({
    max: 20,
    memoMethod(asked) {
      const { terms, stemmed } = JSON.parse(asked);
      return createCounter(terms, stemmed ? (stem ??= createStem(driver)) : undefined);
    },
  });
  const counterFor = (asked: unknown): Counter => counters.get(asked as string) ?? counters.memo(asked as string);
  driver.function("savequery_rank", { deterministic: true, varargs: true }, (asked, ...texts) =>
    rank(counterFor(asked), texts),
  );
  driver.function("savequery_snippet", { deterministic: true }, (asked, text) =>
    text === null ? null : JSON.stringify(snippet(counterFor(asked), text as string)),
  );
  // A request that fails has the schema read again, which builds the index anew, and is then run once more.
  driver.function("savequery_if_indexed", (isIndexed, query) => {
    if (!isIndexed) throw new Error("A migration has taken the search index from its table");
    return query;
  });
}
