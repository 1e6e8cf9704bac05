import { compileQuery } from "../../../../src/query/compileQuery";
import { parseQuery } from "../../../../src/query/parseQuery";
import { all, equals } from "../../../../src/language/tree";
import { requestFor } from "../../../support/model";

test("a cached statement binds each request's own values, even where an earlier one used one test twice", async () => {
  const state = parseQuery(await requestFor("Book", { find: ["id"] }));
  const title = state.type.fields.find(({ name }) => name === "title");
  const parametersOf = (...parts) =>
    compileQuery({ ...state, query: { ...state.query, selection: { ...state.query.selection, where: all(parts) } } })
      .statement.parameters;
  const rule = equals(title, "rule");
  expect(parametersOf(rule, rule)).toEqual(["rule", "rule"]);
  expect(parametersOf(equals(title, "a"), equals(title, "b"))).toEqual(["a", "b"]);
  expect(parametersOf(equals(title, "c"), equals(title, "d"))).toEqual(["c", "d"]);
});
