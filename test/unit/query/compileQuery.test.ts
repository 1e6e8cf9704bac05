import { compileQuery } from "../../../src/query/compileQuery";
import { parseQuery } from "../../../src/query/parseQuery";
import { requestFor } from "../../support/model";

const compile = async (body) => compileQuery(parseQuery(await requestFor("Book", body))).statement;
const bodyWith = (text, ids) => ({
  find: [{ tags: { where: { code: text } } }, { "drop it": { count: "reviews" } }],
  where: { title: { contains: text }, id: { in: ids } },
});

test("a caller's text is bound, so queries of one shape share one statement", async () => {
  const [first, second] = [
    await compile(bodyWith("'; drop table book", [1, 2])),
    await compile(bodyWith("other", [1, 2, 3])),
  ];
  expect(first.sql).toBe(second.sql);
  expect(first.sql).not.toContain("drop");
  expect(first.parameters).toContain("'; drop table book");
});
