import { readCursor, writeCursor } from "../../../../src/language/parse/cursor";
import { parseQuery } from "../../../../src/query/parseQuery";
import { requestFor } from "../../../support/model";

const ordered = async (orderBy) => parseQuery(await requestFor("Book", { orderBy })).query.selection;

test("values come back with their types, and only under the same order", async () => {
  const values = ["7", 7, 9007199254740993n, null, Buffer.from([0, 255])];
  const [selection, other] = [await ordered("title"), await ordered("-title")];
  const cursor = writeCursor(selection, values);
  expect(readCursor(selection, cursor, 5)).toEqual(values);
  expect(() => readCursor(other, cursor, 5)).toThrow("same type and orderBy");
});
