import fc from "fast-check";
import { fieldsOf, relationsOf } from "../reference/model";

export const orNull = (value) => fc.option(value, { freq: 4 });
export const some = (required, optional) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });
export const merged = (parts, maxLength) =>
  fc.array(fc.oneof(...parts), { maxLength }).map((list) => Object.assign({}, ...list));
export const named = (name, value) => value.map((each) => ({ [name]: each }));
export const few = (value, maxLength = 3) => fc.array(value, { maxLength });

/** Builds each arbitrary once, since they hold one another many times over. */
export function remembered(make) {
  const known = new Map();
  return (...given) => known.get(`${given}`) ?? known.set(`${given}`, make(...given)).get(`${given}`);
}

// Few values, so that ties and matches are common.
export const small = fc.integer({ min: 1, max: 4 });
const shortTexts = ["", "a", "A", "ab", "é%", "É_b", "b\\", "Eb", "Z", "2"];
const sentences = ["red mug", "A Red, hand-made MUG", "made by hand", "café mug 2", "Cafe: red coffee", "ab"];
export const texts = [...new Set([...shortTexts, ...sentences])];
export const text = fc.constantFrom(...shortTexts);
export const sentence = fc.constantFrom(...sentences);

/** Oslo's clocks change at 01:00 UTC on 29 March and 25 October. Santiago skips the midnight of 6 September. */
export const zone = fc.constantFrom("UTC", "Europe/Oslo", "Europe/Oslo", "America/Santiago", "Asia/Kathmandu");
const time = fc.constantFrom(
  "2026-01-01T00:00:00.000Z",
  "2026-01-01T00:00:00.001Z",
  "2026-03-29T00:59:59.999Z",
  "2026-03-29T01:00:00.000Z",
  "2026-03-29T22:00:00.000Z",
  "2026-09-06T04:00:00.000Z",
  "2026-10-25T00:30:00.000Z",
  "2026-10-25T01:30:00.000Z",
  "2026-10-25T22:30:00.000Z",
  "2027-06-30T23:59:59.000Z",
);

export const tag = fc.constantFrom("a", "A", "ab", "é%", "2");
export const jsonOrdered = fc.constantFrom(0, 1, 2, 10, -2.5, "2", "10", "a", "É_b", "true", "null", "[2]");
const jsonScalar = fc.oneof({ arbitrary: jsonOrdered, weight: 3 }, fc.constantFrom(true, false, null));
export const jsonItem = fc.oneof(
  { arbitrary: jsonScalar, weight: 4 },
  fc.constantFrom([], [2], ["a", 2], { 0: 2 }, { k: "a", b: 1 }, { b: 1, k: "a" }),
);

// Arrays and objects tie in order, so each path that groups are made by holds at most one of them.
const jsonKey = fc.oneof({ arbitrary: jsonScalar, weight: 8 }, fc.constant([2]));
const json = fc.oneof(
  {
    arbitrary: some({}, { k: jsonKey, "a.'b": some({}, { 0: jsonKey }), list: fc.oneof(few(jsonItem), jsonItem) }),
    weight: 6,
  },
  few(jsonKey, 2),
);
const jsonPaths = { k: true, 0: true, "a\\.'b.0": true, list: false, "list.0": false, "list.1.k": true };

/** The values of each kind of field. A float is only ever a measure. */
export const values = {
  integer: small,
  float: fc.constantFrom(0, 1, 2, 2.5),
  decimal: fc.constantFrom("0.10", "0.20", "0.30", "2.00", "10.05", "-0.10"),
  text,
  time,
  date: fc.constantFrom("2026-01-01", "2026-03-29", "2026-03-30", "2027-01-03"),
  boolean: fc.boolean(),
  array: few(tag),
  json,
};

/** Each path of relations from a type, of up to `depth` steps, starting with the empty one. */
export const routes = remembered((type, depth) => [
  { names: [], target: type, trimmed: type, many: false },
  ...(depth === 0 ? [] : relationsOf(type)).flatMap(({ name, target, many }) =>
    routes(target, depth - 1).map((rest) => ({
      names: [name, ...rest.names],
      target: rest.target,
      // The type that a measure's `where` is about.
      trimmed: many || rest.many ? rest.trimmed : type,
      many: many || rest.many,
    })),
  ),
]);

/** The fields at the end of a route, and the keys inside those that hold JSON. */
export const pathsAlong = ({ names, target }) =>
  fieldsOf(target).flatMap(({ name, kind }) => {
    const path = [...names, name].join(".");
    const whole = kind === "json" || kind === "array";
    const keys = kind === "json" ? Object.entries(jsonPaths) : [];
    return [
      { path, kind, sorts: !whole, groups: !whole },
      ...keys.map(([key, groups]) => ({ path: `${path}.${key}`, kind: "inJson", sorts: true, groups })),
    ];
  });

/** The paths to a single value of a row. */
export const paths = remembered((type, depth) =>
  routes(type, depth)
    .filter(({ many }) => !many)
    .flatMap(pathsAlong),
);
