import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import JSON5 from "json5";
import { articleSchema, builtInOptions } from "../../../src/articles";
import { defaultLimits } from "../../../src/pipeline/limits";
import { statusOf } from "../../../src/pipeline/refusal";
import { serveExisting, startApi } from "../../support/api";

const root = join(__dirname, "../../..");
const read = (page) => readFileSync(join(root, page), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** An exchange is a route, a body, and after `→` a status and an answer, in which "…" is any string. */
async function check(api, exchange) {
  const [, route, body, status, answer] = /^POST \/api\/1\/(\S+)\n(.*)\n→ (\d+) (.*)$/s.exec(exchange);
  const response = await api.post(route, JSON.parse(body));
  expect([exchange, response.status, response.body]).toEqual([
    exchange,
    Number(status),
    JSON.parse(answer, (_, value) => (value === "…" ? expect.any(String) : value)),
  ]);
}

// A page starts on the built-in model. An `sql` block that creates tables is the database of the requests after it,
// served with the page's `search` option if it has one.
test.each(pages.filter((page) => read(page).includes("```http\n")))(
  "the requests in %s, in order on a new database, get the answers shown",
  async (page) => {
    const [, search] = /^export const api = (\{ search: .*);$/m.exec(read(page)) ?? [];
    let api;
    for (const [, language, block] of read(page).matchAll(/^```(http|sql(?=\nCREATE TABLE))\n(.*?)^```/gms)) {
      api =
        language === "sql"
          ? await serveExisting(block, search && JSON5.parse(search))
          : (api ?? (await startApi(articleSchema, builtInOptions)));
      if (language === "http") for (const exchange of block.split(/\n(?=POST )/)) await check(api, exchange);
    }
  },
);

const rowsIn = (page, pattern) =>
  Object.fromEntries(
    [...read(page).matchAll(pattern)].map(([, name, number]) => [name, Number(number.replaceAll(",", ""))]),
  );

test("docs/errors.md lists exactly the codes and the limits", () => {
  const [codes, limits] = [/^\| `(\w+)` +\| (\d{3}) +\| [A-Z]/gm, /^\| `limits\.(\w+)` +\| ([\d,]+)/gm].map((pattern) =>
    rowsIn("docs/errors.md", pattern),
  );
  expect([codes, limits]).toEqual([statusOf, defaultLimits]);
});

test("every link between pages leads somewhere", () => {
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!http)([^)#]+)/g)].map(([, target]) => join(root, dirname(page), target)),
  );
  expect([links.length > 20, links.filter((link) => !existsSync(link))]).toEqual([true, []]);
});
