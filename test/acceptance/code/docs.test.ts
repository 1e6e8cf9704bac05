import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { articleSchema, builtInOptions } from "../../../src/articles";
import { defaultLimits } from "../../../src/pipeline/limits";
import { statusOf } from "../../../src/pipeline/refusal";
import { startApi } from "../../support/api";

const root = join(__dirname, "../../..");
const read = (page) => readFileSync(join(root, page), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** An `http` block holds a route, a body, and after `→` a status and an answer, in which "…" is any string. */
const exchangesIn = (page) =>
  [...read(page).matchAll(/^```http\n(.*?)^```/gms)].flatMap(([, block]) => block.split(/\n(?=POST )/));

test.each(pages.filter((page) => exchangesIn(page).length > 0))(
  "the requests in %s, in order on a new database, get the answers shown",
  async (page) => {
    const api = await startApi(articleSchema, builtInOptions);
    for (const exchange of exchangesIn(page)) {
      const [, route, body, status, answer] = /^POST \/api\/1\/(\S+)\n(.*)\n→ (\d+) (.*)$/s.exec(exchange);
      const response = await api.post(route, JSON.parse(body));
      expect([exchange, response.status, response.body]).toEqual([
        exchange,
        Number(status),
        JSON.parse(answer, (_, value) => (value === "…" ? expect.any(String) : value)),
      ]);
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
