import { attempt, fault, Refusal, refuse } from "../../../src/pipeline/refusal";

test("the lowest status leads", () => {
  expect(new Refusal([fault("conflict", "a", "Taken"), fault("invalid", "b", "Bad")])).toMatchObject({
    status: 400,
    message: "Bad",
  });
});

test("attempt notes a refusal and goes on, but not past a broken limit or a bug", () => {
  const faults = [];
  expect([attempt(faults, () => 1), attempt(faults, () => refuse("invalid", "a", "Bad"))]).toEqual([1, undefined]);
  expect(() => attempt(faults, () => refuse("limit_exceeded", "", "Too much"))).toThrow("Too much");
  expect(() => attempt(faults, () => JSON.parse("{"))).toThrow(SyntaxError);
  expect(faults).toEqual([fault("invalid", "a", "Bad")]);
});
