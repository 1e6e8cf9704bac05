import { createParser, rootOf } from "../../../../src/language/parse/parser";
import { parseWhere } from "../../../../src/language/parse/where";
import { always, never } from "../../../../src/language/tree";
import { requestFor } from "../../../support/model";

async function parse(where) {
  const request = await requestFor("Book", undefined);
  const parser = createParser(request);
  return { tree: parseWhere(parser, rootOf(request.type, "where"), where), faults: parser.faults };
}

test("a value is converted for its field", async () => {
  expect((await parse({ pages: { gt: "3" } })).tree).toMatchObject({
    kind: "compare",
    comparison: ">",
    value: 3,
    field: { name: "pages" },
  });
});

test("ne is the complement of eq, and every is none of the complement", async () => {
  expect((await parse({ pages: { ne: null } })).tree).toMatchObject({ kind: "not", part: { kind: "null" } });
  expect((await parse({ tags: { every: { label: null } } })).tree).toMatchObject({
    kind: "not",
    part: { kind: "related", where: { kind: "not", part: { kind: "null" } } },
  });
});

test("what is true of every row, or of none, is known as such", async () => {
  expect((await parse({ $or: [{ id: 1 }, {}] })).tree).toBe(always);
  expect((await parse({ title: "T", id: { in: [] } })).tree).toBe(never);
});

test("every fault is noted with its path", async () => {
  const { faults } = await parse({ id: undefined, $or: [{ author: { nme: "" } }] });
  expect(faults.map(({ path }) => path)).toEqual(["where.id", "where.$or[0].author.nme"]);
});
