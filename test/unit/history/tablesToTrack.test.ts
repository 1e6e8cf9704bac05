import { tablesToTrack } from "../../../src/history/tablesToTrack";
import { libraryModel } from "../../support/model";

test("each table is indexed by its key and by the foreign keys that its key does not start with", async () => {
  const tables = tablesToTrack(await libraryModel());
  const paths = Object.fromEntries(tables.map(({ table, paths }) => [table.name, paths]));
  expect([paths.book, paths.chapter]).toEqual([[["id"], ["authorId"]], [["bookId", "number"]]]);
  expect(tables.at(-1)).toMatchObject({
    table: { name: "book_tags_tag" },
    owner: { table: { name: "book" }, columns: ["bookId"] },
  });
});
