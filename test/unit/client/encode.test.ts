import { encode } from "../../../src/client/encode";

test("dates, bigints and bytes are spelled as the server takes them", () => {
  expect(encode({ at: new Date(0), big: 2n ** 60n, bytes: Buffer.from([0, 255]) }, true)).toBe(
    '{"at":"1970-01-01T00:00:00.000Z","big":"1152921504606846976","bytes":"AP8="}',
  );
});

test("in a save, where is a condition only under $find", () => {
  expect(encode({ where: { x: undefined } }, true)).toBe('{"where":{}}');
  expect(() => encode({ $find: [{ tags: { where: { x: undefined } } }] }, true)).toThrow("where.x is undefined");
});
