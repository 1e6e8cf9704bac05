import fc from "fast-check";
import { columnsOf, relationsOf, typeNames } from "./reference";

/** A fixed seed keeps CI steady. To search further: PROPERTY_SEED=7 PROPERTY_SCALE=20 npx jest properties */
export const runs = (numRuns) => ({
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: numRuns * Number(process.env.PROPERTY_SCALE ?? 1),
  endOnFailure: true,
});

// Few values, so that ties and matches are common.
const small = fc.integer({ min: 1, max: 4 });
const text = fc.constantFrom("", "a", "A", "ab", "é%", "É_b", "b\\");
const time = fc.constantFrom("2026-01-01T00:00:00.000Z", "2026-01-01T00:00:00.001Z", "2027-06-30T23:59:59.000Z");
const valueOf = (type) => (type === "text" ? text : type === Date ? time : type === Boolean ? fc.boolean() : small);
const orNull = (value) => fc.option(value, { freq: 4 });
const some = (required, optional) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });
const merged = (parts, maxLength) =>
  fc.array(fc.oneof(...parts), { maxLength }).map((list) => Object.assign({}, ...list));
const named = (name, value) => value.map((each) => ({ [name]: each }));

function comparison(type) {
  const value = valueOf(type);
  return fc.oneof(
    orNull(value),
    ...["eq", "ne"].map((name) => named(name, orNull(value))),
    ...["gt", "gte", "lt", "lte"].map((name) => named(name, value)),
    ...["in", "notIn"].map((name) => named(name, fc.array(orNull(value), { maxLength: 3 }))),
    ...(type === "text"
      ? ["contains", "startsWith", "endsWith"].map((name) => named(name, fc.constantFrom("a", "É", "%", "_", "\\")))
      : []),
  );
}

function remembered(make) {
  const known = new Map();
  return (type, depth) =>
    known.get(`${type}${depth}`) ?? known.set(`${type}${depth}`, make(type, depth)).get(`${type}${depth}`);
}

export const where = remembered((type, depth) => {
  const own = columnsOf(type).map(([name, column]) => named(name, comparison(column.type)));
  if (depth === 0) return merged(own, 1);
  const across = relationsOf(type).map(({ name, target, many }) => {
    const inner = where(target, depth - 1);
    return named(name, many ? fc.oneof(...["some", "none", "every"].map((how) => named(how, inner))) : orNull(inner));
  });
  const list = fc.array(where(type, depth - 1), { minLength: 1, maxLength: 2 });
  return merged([...own, ...across, named("$not", where(type, depth - 1)), named("$or", list), named("$and", list)], 2);
});

function sortPaths(type, depth) {
  const across = depth === 0 ? [] : relationsOf(type).filter(({ many }) => !many);
  return [
    ...columnsOf(type).map(([name]) => name),
    ...across.flatMap(({ name, target }) => sortPaths(target, depth - 1).map((path) => `${name}.${path}`)),
  ];
}

const find = remembered((type, depth) => {
  const fields = fc.subarray(["*", ...columnsOf(type).map(([name]) => name)], { maxLength: 2 });
  const across = relationsOf(type).flatMap(({ name, target, many }) => {
    if (depth === 0) return [];
    if (!many) return named(name, some({ find: find(target, depth - 1) }, { where: where(target, 0) }));
    return [
      named(name, selection(target, depth - 1)),
      named("n", some({ count: fc.constant(name) }, { where: where(target, 0) })),
    ];
  });
  if (across.length === 0) return fields;
  return fc
    .tuple(fields, merged(across, 3))
    .map(([names, nested]) => [...names, ...Object.entries(nested).map((entry) => Object.fromEntries([entry]))]);
});

const selection = remembered((type, depth) => {
  const orderBy = fc.array(fc.constantFrom(...sortPaths(type, 2).flatMap((path) => [path, `-${path}`])), {
    maxLength: 2,
  });
  return some(
    { find: find(type, depth) },
    { where: fc.oneof(fc.constant({}), where(type, depth)), orderBy, limit: small, offset: fc.constantFrom(0, 0, 1) },
  );
});

/** A type, and a query of it. */
export const anyQuery = fc
  .constantFrom(...typeNames)
  .chain((type) =>
    fc.tuple(selection(type, 2), fc.constantFrom("map", "list")).map(([body, shape]) => [type, { ...body, shape }]),
  );

function children(item, key, removals) {
  const removal = fc
    .tuple(item, fc.constantFrom(...removals))
    .map(([body, keyword]) => ({ [key]: body[key], [keyword]: true }));
  const list = (each) => fc.uniqueArray(each, { maxLength: 3, selector: (body) => body[key] });
  return fc.oneof({ arbitrary: list(item), weight: 4 }, list(fc.oneof(item, removal)), named("$replace", list(item)));
}

const [label, part] = [some({ code: text }, {}), some({ n: small }, { title: orNull(text) })];
const postFields = {
  title: orNull(text),
  score: fc.option(small, { freq: 30 }),
  at: orNull(time),
  open: orNull(fc.boolean()),
  parts: children(part, "n", ["$delete"]),
  labels: children(label, "code", ["$unlink"]),
};
const personOnly = some({ id: small }, { name: orNull(text) });
const posts = children(some({ id: small }, postFields), "id", ["$delete", "$unlink"]);
const person = some(
  { id: small },
  { name: orNull(text), boss: orNull(some({ id: small }, {})), card: orNull(some({}, { rank: orNull(small) })), posts },
);

/** A route and its body. */
export const anySave = fc.oneof(
  person.map((body) => ["save/Person", body]),
  some({ id: small }, { ...postFields, author: orNull(personOnly) }).map((body) => ["save/Post", body]),
);

const anyDelete = fc.constantFrom(...typeNames).chain((type) => {
  const [[name, column]] = columnsOf(type);
  return fc
    .tuple(valueOf(column.type), where(type, 0))
    .map(([value, more]) => [`delete/${type}`, { where: { $and: [{ [name]: value }, more] } }]);
});

export const anyWrite = fc.oneof({ arbitrary: anySave, weight: 5 }, anyDelete);

/** JSON of any form. Its keys are mostly names that mean something, or it would never get past the first check. */
export const anyJson = fc.letrec((tie) => {
  const words = [
    "find",
    "where",
    "orderBy",
    "limit",
    "offset",
    "shape",
    "list",
    "after",
    "total",
    "asOf",
    "since",
    "count",
    "*",
    "in",
    "gt",
    "contains",
    "some",
    "every",
  ];
  const keywords = [
    "$or",
    "$not",
    "$replace",
    "$match",
    "$if",
    "$find",
    "$shape",
    "$delete",
    "$unlink",
    "__proto__",
    "constructor",
    "save",
    "query",
    "body",
  ];
  const names = typeNames.flatMap((type) => [
    type,
    ...columnsOf(type).map(([name]) => name),
    ...relationsOf(type).map(({ name }) => name),
  ]);
  const word = fc.constantFrom(...words, ...keywords, ...names, ...names);
  return {
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(word, small, small, fc.jsonValue({ maxDepth: 0, stringUnit: "binary" })),
      tie("object"),
      fc.array(tie("value"), { maxLength: 3 }),
    ),
    object: fc.dictionary(word, tie("value"), { maxKeys: 3 }),
  };
}).value;

/** A valid body with one part of it, at any depth, swapped for arbitrary JSON. */
export const damaged = (valid) =>
  fc.tuple(valid, fc.nat(), anyJson).map(([[route, body], choice, junk]) => {
    let parts = 0;
    JSON.stringify(body, (_, value) => (parts++, value));
    let turn = 0;
    return [route, JSON.parse(JSON.stringify(body, (_, value) => (turn++ === choice % parts ? junk : value)))];
  });
