import { inSlices } from "../../../src/collections/slices";

/** Whether something that was waiting for the event loop got its turn before each item. */
function turnsSeen(length) {
  let hadTurn = false;
  setImmediate(() => (hadTurn = true));
  return inSlices(Array(length).fill(0), () => hadTurn);
}

test("a short list is done at once, and a long one lets others in", async () => {
  expect(await turnsSeen(3)).toEqual([false, false, false]);
  const seen = await turnsSeen(200);
  expect([seen.length, seen[0], seen.at(-1)]).toEqual([200, false, true]);
});
