import { createTurns } from "../../../src/pipeline/turns";

const settle = async () => {
  for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
};

test("work starts in order while it fits, and what is heavier than the capacity runs alone", async () => {
  const inTurn = createTurns(4, 3_600_000);
  const ends = [];
  for (const weight of [2, 2, 9, 1])
    inTurn(() => new Promise((_, reject) => ends.push(reject)), weight).catch(() => undefined);
  const started = [ends.length];
  for (let index = 0; index < 4; index++) {
    ends[index](new Error("A failure gives up its turn too"));
    await settle();
    started.push(ends.length);
  }
  expect(started).toEqual([2, 2, 3, 4, 4]);
});

test("work that is stuck loses its turn", async () => {
  const inTurn = createTurns(1, 1);
  void inTurn(() => new Promise(() => undefined));
  expect(await inTurn(async () => "ran")).toBe("ran");
});
