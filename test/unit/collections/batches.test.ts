import { inBatches } from "../../../src/collections/batches";

test("all who ask during a run share the next one, which follows a failure too", async () => {
  const runs = [];
  const later = [];
  const double = inBatches(async (inputs: readonly number[]) => {
    runs.push([...inputs]);
    if (runs.length > 1) return inputs.map((input) => input * 2);
    later.push(double(2), double(3));
    throw new Error("The first run fails");
  });
  await expect(double(1)).rejects.toThrow("first run");
  expect([await Promise.all(later), runs]).toEqual([
    [4, 6],
    [[1], [2, 3]],
  ]);
});

test("a full run leaves the rest to the next", async () => {
  const runs = [];
  const echo = inBatches(async (inputs: readonly number[]) => (runs.push([...inputs]), inputs), { most: 2 });
  expect([await Promise.all([1, 2, 3, 4, 5].map(echo)), runs]).toEqual([
    [1, 2, 3, 4, 5],
    [[1, 2], [3, 4], [5]],
  ]);
});

test("those who ask while a run gathers are in it", async () => {
  const runs = [];
  let late;
  const gather = async () => void (late ??= echo(2));
  const echo = inBatches(async (inputs: readonly number[]) => (runs.push([...inputs]), inputs), { gather });
  expect([await echo(1), await late, runs]).toEqual([1, 2, [[1, 2]]]);
});
