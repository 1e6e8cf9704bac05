import { growTrees, treeEnd, treeSeparator, treeStart } from "../../../src/language/growTrees";
import { defaultLimits } from "../../../src/pipeline/limits";

/** Links are written as "ab", for a row b under a row a. The root is r. */
function grow(links: string, tree = {}) {
  const parts = links.split(" ").flatMap(([from, to]) => [from, to, `{"id":"${to}"}`]);
  const text = `${treeStart}${["0", "r", ...parts].join(treeSeparator)}${treeEnd}`;
  return growTrees(text, () => ({
    kind: "tree",
    name: "on",
    holder: "list",
    levels: Infinity,
    limits: defaultLimits,
    ...tree,
  }));
}

test("links become nested objects, in their order", () => {
  expect(grow("rb ra ac")).toBe('[{"id":"b","on":[]},{"id":"a","on":[{"id":"c","on":[]}]}]');
  expect(grow("ra", { holder: "one" })).toBe('{"id":"a","on":null}');
});

test("a row on the path, or on the last level, lacks the key", () => {
  expect(grow("ra ar")).toBe('[{"id":"a","on":[{"id":"r"}]}]');
  expect(grow("ra ab", { levels: 1 })).toBe('[{"id":"a"}]');
});

test("a row counts toward the limit in each place where it stands", () => {
  const diamond = "ra rb ac bc cd";
  expect(grow(diamond, { limits: { ...defaultLimits, rows: 6 } }).match(/"d"/g)).toHaveLength(2);
  expect(() => grow(diamond, { limits: { ...defaultLimits, rows: 5 } })).toThrow("limits.rows");
});
