import { folded } from "./search";
import { comparable } from "./where";

/** Inside JSON, numbers come first, then texts, booleans, and last arrays and objects, which tie. */
const placeInJson = (value) => [
  ["number", "string", "boolean", "object"].indexOf(typeof value),
  typeof value === "object" ? 0 : value,
];

/** What a value sorts by, the weightiest first. `data.textOrder` has the texts as plain SQL sorts them. */
function weights(data, { kind, value }, collate) {
  if (kind === "json") return placeInJson(value);
  if (kind === "text" && collate === "human") return [folded(value), value];
  if (kind === "text" && collate === "database") return [data.textOrder.indexOf(value)];
  return [comparable({ kind, value })];
}

export function compareCells(
  data,
  a,
  b,
  { descending = false, nulls = descending ? "first" : "last", collate = "codePoint" } = {},
) {
  if (a.value === null || b.value === null)
    return (Number(a.value === null) - Number(b.value === null)) * (nulls === "last" ? 1 : -1);
  const [x, y] = [a, b].map((cell) => weights(data, cell, collate));
  const at = x.findIndex((weight, index) => weight !== y[index]);
  return at < 0 ? 0 : (x[at] > y[at] ? 1 : -1) * (descending ? -1 : 1);
}

const spelledOut = (term) =>
  typeof term === "string" ? { by: term.replace(/^-/, ""), descending: term.startsWith("-") } : term;

export const sorted = (data, items, terms, cellOf) =>
  [...items].sort((a, b) =>
    terms
      .map(spelledOut)
      .reduce((order, term) => order || compareCells(data, cellOf(a, term.by), cellOf(b, term.by), term), 0),
  );
