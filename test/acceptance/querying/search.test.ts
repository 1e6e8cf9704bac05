import { pluck, serveExisting, startApi } from "../../support/api";
import { newDatabase, plainSql, postgresOnly, sqliteOnly } from "../../support/database";

const fold = (text) => text.toLowerCase().replaceAll("ς", "σ");
const methods = { contains: "includes", startsWith: "startsWith", endsWith: "endsWith" };

const wordsSql = (words, type = "text") => `CREATE TABLE words (id integer PRIMARY KEY, word ${type});
  INSERT INTO words VALUES (-1, NULL), ${words.map((word, id) => `(${id}, '${word}')`).join(", ")}`;

const common = ["", "Kiwi", "kiWI 50%", "a_b\\", "@home", "[x]", "Zoo", "12ab", "&"];
const western = ["Émile", "éMILE", "CAFÉ", "Ångström"];
const greek = ["ΟΔΟΣ", "οδος", "Σοφία"];
const turkish = ["İstanbul", "istanbul", "Iğdır"];
const russian = ["ПРИВЕТ мир", "привет", "Прибой"];
const all = [...common, ...western, ...greek, ...turkish, ...russian, "\u212aelvin", "\u212bngström", "𐐀𐐨", "😀!"];
// In hexadecimal, "b" is found across the two bytes of "&&".
const texts = [...all, "k", "KI", "i", "é", "É", "å", "Σ", "ς", "%", "_", "\\", "@", "z", "12", "прив", "𐐨", "b"];

/** Every search for every text finds the words that JavaScript finds, and its opposite finds the rest. */
async function expectSearches(api, words) {
  for (const [search, method] of Object.entries(methods)) {
    for (const text of texts) {
      const found = pluck(await api.list("words", { where: { word: { [search]: text } } }), "word");
      expect([search, text, found]).toEqual([search, text, words.filter((word) => fold(word)[method](fold(text)))]);
    }
    const others = pluck(await api.list("words", { where: { $not: { word: { [search]: "😀?" } } } }), "word");
    expect(others).toEqual([null, ...words]);
  }
}

test("searches ignore case in any script", async () => expectSearches(await serveExisting(wordsSql(all)), all));

describe.each([
  ["LATIN1", western],
  ["WIN1252", [...western, "Œuvre €"]],
  ["ISO_8859_7", greek],
  ["LATIN5", turkish],
  ["WIN1251", russian],
  ["EUC_JP", [...russian, "日本語"]],
  ["SQL_ASCII", all],
])("in %s", (encoding, own) => {
  postgresOnly("searches ignore case, and text that cannot be stored matches nothing", async () => {
    const location = await newDatabase(`TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`);
    const words = [...common, "&&", ...own];
    await plainSql(location, wordsSql(words));
    await expectSearches(await startApi({}, {}, location), words);
  });
});

describe.each(["UTF8", "LATIN1"])("in %s", (encoding) => {
  postgresOnly("a column with a nondeterministic collation can be searched", async () => {
    const location = await newDatabase(`TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`);
    await plainSql(
      location,
      `CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
       ${wordsSql(western, "text COLLATE loose")}`,
    );
    await expectSearches(await startApi({}, {}, location), western);
  });
});

sqliteOnly.each(["", "text", "uuid"])("startsWith finds numbers and blobs in a column of type '%s'", async (type) => {
  const api = await serveExisting(`CREATE TABLE words (id integer PRIMARY KEY, word ${type});
    INSERT INTO words VALUES (1, 123), (2, '12ab'), (3, x'313278'), (4, CAST(x'3132fc' AS text)), (5, 13), (6, 'x12')`);
  expect(pluck(await api.list("words", { find: ["id"], where: { word: { startsWith: "12" } } }))).toEqual([1, 2, 3, 4]);
});
