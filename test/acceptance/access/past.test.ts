import { pluck } from "../../support/api";
import { library } from "../../support/library";
import { startTeams, underRules } from "../../support/teams";

/** The ids that each way of asking for the past gives. */
const pastOf = async (caller, type, asOf) => [
  pluck(await caller.list(type, { asOf })),
  pluck(await caller.list(type, { asOf, since: 0 })),
  [...new Set(pluck((await caller.changes(type, { since: 0 })).changes))],
];
const [all, nothing] = [
  [[1], [1], [1]],
  [[], [], []],
];

test.each([[["Task"]], [["Project"]], [["Task", "Project"]]])(
  "a removed member loses what was deleted while she belonged: %j",
  async (types) => {
    const { open, ann, bob, asOf } = await startTeams();
    for (const type of types) await open.write(`delete/${type}`, { where: { id: 1 } });
    expect(await pastOf(bob, "Task", asOf)).toEqual(all);
    await open.write("delete/Membership", { where: { userId: "bob" } });
    expect([await pastOf(bob, "Task", asOf), await pastOf(ann, "Task", asOf)]).toEqual([nothing, all]);

    // Those who belonged to the end keep the past of a deleted org.
    await open.write("delete/Org", { where: { id: 1 } });
    expect([await pastOf(bob, "Task", asOf), await pastOf(ann, "Task", asOf)]).toEqual([nothing, all]);
  },
);

test("an admin who steps down loses the masked values of deleted rows", async () => {
  const { open, ann, asOf } = await startTeams();
  await open.write("batch", [
    { delete: "Task", body: { where: { id: 1 } } },
    { save: "Membership", body: { id: 1, role: "member" } },
  ]);
  expect(await ann.list("Task", { asOf })).toMatchObject([{ id: 1, cost: null }]);
});

test("links that went with a row still count, and lead to rows as they are now", async () => {
  const { open, ann } = await underRules(library, { Book: { read: { tags: { some: { label: "open" } } } } });
  const asOf = await open.write("save/Book", { title: "Gone", tags: [{ code: "a", label: "open" }] });
  await open.write("delete/Book", { where: { id: 1 } });
  expect(await pastOf(ann, "Book", asOf)).toEqual(all);
  await open.save("Tag", { code: "a", label: "closed" });
  expect(await pastOf(ann, "Book", asOf)).toEqual(nothing);
});

test("children that a delete set free still count, and one that was soft-deleted before it does not", async () => {
  const { open, ann } = await underRules(library, {
    Author: { read: { books: { some: {} } } },
    Book: { read: { reviews: { some: {} } } },
  });
  const asOf = await open.write("save/Author", { name: "Ann", books: [{ title: "Gone", reviews: [{}] }] });
  for (const type of ["Author", "Review", "Book"]) await open.write(`delete/${type}`, { where: { id: 1 } });
  expect([await pastOf(ann, "Author", asOf), await pastOf(ann, "Book", asOf)]).toEqual([all, nothing]);
});

test("a soft-deleted row is judged by its parent as that is now", async () => {
  const { open, ann } = await underRules(library, { Review: { read: { book: { published: true } } } });
  const asOf = await open.write("save/Book", { title: "Out", published: true, reviews: [{}] });
  await open.write("delete/Review", { where: { id: 1 } });
  expect(await pastOf(ann, "Review", asOf)).toEqual(all);
  await open.save("Book", { id: 1, published: false });
  expect(await pastOf(ann, "Review", asOf)).toEqual(nothing);
});
