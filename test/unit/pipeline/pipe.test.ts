import { assemble, pipe } from "../../../src/pipeline/pipe";

const first = (log: string[]) => [...log, "first"];
const second = async (log: string[]) => [...log, "second"];
const adding = (word) => ({ name: word, run: (log) => [...log, word] });

test("each step gets what the one before gave, async or not", async () => {
  expect(await assemble("test", pipe(first).next(second).next(first))([])).toEqual(["first", "second", "first"]);
});

test("insertions go next to their step, in the order given", async () => {
  const insertions = [
    { ...adding("c"), after: "second" },
    { ...adding("a"), before: "second" },
    { ...adding("b"), before: "second" },
  ];
  expect(await assemble("test", pipe(first).next(second), insertions)([])).toEqual(["first", "a", "b", "second", "c"]);
});

test("a step that throws ends the run", async () => {
  const later = jest.fn();
  await expect(assemble("test", pipe(() => Promise.reject(new Error("No"))).next(later))(undefined)).rejects.toThrow(
    "No",
  );
  expect(later).not.toHaveBeenCalled();
});
