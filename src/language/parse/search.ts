import { at, expectKeys, isObject } from "../../json/expect";
import type { Field, Type } from "../../model/model";
import type { SearchIndex, Sought, Term } from "../../model/search";
import { checkLimit } from "../../pipeline/limits";
import { refuse } from "../../pipeline/refusal";
import { derivedField } from "../derived";
import { all, always, any, type Condition, type FullText, never, not, type SeenField } from "../tree";
import { countCondition, mayRead, moved, type Parser, type Place, readableMember } from "./parser";

/** A minus, then text in quotes or up to the next space or quote, then a star. A quote with no partner is passed over. */
const termPattern = /(-?)(?:["“”]([^"“”]*)["“”](\*?)|([^\s"“”]+))/g;
const wordPattern = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;

/** Reads what was typed into a search box. It never fails: whatever is not a word only parts words. */
function readSearchText(text: string): Sought {
  const [wanted, excluded] = [new Map<string, Term>(), new Map<string, Term>()];
  for (const [, minus, quoted, star, bare] of text.matchAll(termPattern)) {
    const words = (quoted ?? bare).match(wordPattern);
    const term = { words: words ?? [], prefix: !!star || (quoted ?? bare).endsWith("*") };
    if (words) (minus ? excluded : wanted).set(JSON.stringify(term), term);
  }
  return { wanted: [...wanted.values()], excluded: [...excluded.values()] };
}

/** A match would betray a field that the caller may read in only some rows. */
export const maySearch = (parser: Pick<Parser, "rights" | "trusted">, type: Type, field: Field): boolean =>
  mayRead(parser, type, field) && parser.rights.member(type, field, "read") === always;

/** A type's index, if the caller may use it. */
function indexAt(parser: Parser, { type, members, path, ofMeasures }: Place): SearchIndex {
  if (ofMeasures || members !== type.members)
    refuse("invalid", path, `A search is about a whole ${type.name}: put it in its where`);
  const index =
    type.search ??
    refuse("invalid", path, `${type.name} has no search index: name its fields in the search option, or use contains`);
  for (const field of index.fields) {
    if (!maySearch(parser, type, field))
      parser.rights.deny(path, `search ${type.name}, which takes reading ${type.name}.${field.name}`);
  }
  return parser.past ? noPast(path) : index;
}

export const noPast = (path: string): never =>
  refuse("invalid", path, "The search index holds only the present: with asOf or in the change feed, use contains");

const matching = (index: SearchIndex, sought: Sought): FullText => ({
  kind: "fullText",
  gives: "match",
  index,
  sought,
});

/**
 * An index of stems has "run" for "running", which does not start with "runn". So it is asked for a shorter prefix, of
 * which the rest must then be in the text.
 */
function matchingAll(index: SearchIndex, wanted: readonly Term[], excluded: readonly Term[]): Condition {
  const lettersOf = ({ words }: Term): string[] => [...words.at(-1)!];
  const long = index.stemmed ? wanted.filter((term) => term.prefix && lettersOf(term).length > 3) : [];
  const shortened = (term: Term): Term => {
    const start = lettersOf(term).filter((_, place, { length }) => place < Math.max(3, length - 6));
    return long.includes(term) ? { ...term, words: term.words.with(-1, start.join("")) } : term;
  };
  const inFull = (term: Term): Condition =>
    any([
      matching(index, { wanted: [term], excluded: [] }),
      ...index.fields.map((field): Condition => ({
        kind: "search",
        field,
        search: "contains",
        text: term.words.at(-1)!,
      })),
    ]);
  return all([matching(index, { wanted: wanted.map(shortened), excluded }), ...long.map(inFull)]);
}

export function parseSearch(parser: Parser, place: Place, input: unknown): Condition {
  const index = indexAt(parser, place);
  if (typeof input !== "string") return refuse("invalid", place.path, "$search takes text");
  countCondition(parser, place.path);
  const { wanted, excluded } = readSearchText(input);
  checkLimit(parser.limits, "inValues", [...wanted, ...excluded].flatMap(({ words }) => words).length, place.path);
  if (wanted.length > 0) return matchingAll(index, wanted, excluded);
  // An index finds only the rows that have a word.
  return excluded.length > 0 ? not(matching(index, { wanted: excluded, excluded: [], any: true })) : never;
}

/** The searches of a `where` that its own rows match, which leaves out those under `$not` and across relations. */
function searchesIn(where: unknown, nesting: number): string[] {
  if (!isObject(where) || nesting < 0) return [];
  const parts = where.$and || where.$or ? [where.$and, where.$or].flat() : [];
  const inner = parts.flatMap((part) => searchesIn(part, nesting - 1));
  return typeof where.$search === "string" ? [where.$search, ...inner] : inner;
}

/** The terms that a level's rank and snippets are about, or `undefined` if it has no search. */
export function termsIn({ limits }: Parser, where: unknown): Term[] | undefined {
  const searches = searchesIn(where, limits.nesting);
  return searches.length > 0 ? searches.flatMap((text) => readSearchText(text).wanted) : undefined;
}

export const needsSearch = (path: string, what: string): never =>
  refuse("invalid", path, `${what} needs a $search in the where of its own level, and no groupBy`);

/** What `$rank` stands for. */
export function rankOf(index: SearchIndex, wanted: readonly Term[]): SeenField {
  const where: FullText = { kind: "fullText", gives: "rank", index, sought: { wanted, excluded: [] } };
  return derivedField("$rank", "float", { kind: "searched", where }, false);
}

export const isSnippet = (input: unknown): boolean => isObject(input) && "snippet" in input;

export function parseSnippet(parser: Parser, place: Place, name: string, input: unknown, wanted?: Term[]): SeenField {
  const { snippet } = expectKeys(input, place.path, ["snippet"]);
  const index = indexAt(parser, place);
  const here = moved(place, at(place.path, "snippet"));
  const member = typeof snippet === "string" ? readableMember(parser, here, snippet) : undefined;
  const of =
    index.fields.find((field) => field === member) ??
    refuse("invalid", here.path, `snippet takes one of ${index.fields.map((field) => field.name).join(", ")}`);
  countCondition(parser, place.path);
  const sought = { wanted: wanted ?? needsSearch(place.path, "A snippet"), excluded: [] };
  return derivedField(name, "json", { kind: "searched", where: { kind: "fullText", gives: of, index, sought } });
}
