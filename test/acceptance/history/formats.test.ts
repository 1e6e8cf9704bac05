import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { articleSchema } from "../../../src/articles";
import { format } from "../../../src/history/storage";
import { pluck, startApi } from "../../support/api";
import { newDatabase, onPostgres, plainSql } from "../../support/database";

// Each file is a dump of the built-in model, as the release that brought that format left it. Never edit one.
const folder = join(__dirname, "../../formats");
const dumps = readdirSync(folder).filter((name) => name.endsWith(onPostgres ? ".postgres.sql" : ".sqlite.sql"));

test("there is a dump of every format", () => {
  expect(dumps.map((name) => parseInt(name))).toEqual(Array.from({ length: format }, (_, index) => index + 1));
});

test.each(dumps)("%s opens whole, and goes on recording", async (name) => {
  const location = await newDatabase();
  await plainSql(location, readFileSync(join(folder, name), "utf8"));
  const api = await startApi(articleSchema, { history: true }, location);
  const asOf = (point) => api.list("Article", { find: ["title", { comments: ["comment"] }], asOf: point });
  expect(await asOf(1)).toEqual([{ title: "First", comments: [{ comment: "Kept" }, { comment: "Deleted" }] }]);
  expect(await asOf(undefined)).toEqual([{ title: "Second", comments: [{ comment: "Kept" }] }]);
  expect(await api.write("save/Comment", { articleId: 1, comment: "New" })).toBe(3);
  expect(pluck((await api.changes("Comment")).changes, "op")).toEqual(["create", "create", "delete", "create"]);
});
