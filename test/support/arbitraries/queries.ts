import fc from "fast-check";
import { columnsOf, relationsOf, typeNames } from "../reference/model";
import { few, merged, named, paths, pathsAlong, remembered, routes, small, some, zone } from "./values";
import { condition, where } from "./where";

const mostlyNot = (value, otherwise) => fc.oneof({ arbitrary: fc.constant(otherwise), weight: 2 }, value);

/** Picks a kind of path first, so that the many keys inside JSON do not crowd out the one decimal. */
function evenly(choices) {
  const kinds = [...new Set<string>(choices.map(({ kind }) => kind))];
  return fc.oneof(
    ...kinds.map((kind) => fc.constantFrom<{ path; kind }>(...choices.filter((each) => each.kind === kind))),
  );
}

/** The measures along one route, each with the kind of its value. */
function measuresAlong(route) {
  const fields = pathsAlong(route).filter(({ sorts }) => sorts);
  const numbers = fields.filter(({ kind }) => ["integer", "decimal", "inJson"].includes(kind));
  const over = (how, choices, result?) =>
    fc.tuple(evenly(choices), mostlyNot(named("where", where(route.trimmed, 0)), {})).map(([{ path, kind }, trim]) => ({
      entry: { [how]: path, ...trim },
      kind: result ?? (kind === "inJson" ? "float" : kind),
    }));
  return fc.oneof(
    over("count", [{ path: route.names.join(".") || "*" }], "integer"),
    over("countDistinct", fields, "integer"),
    over("min", fields),
    over("max", fields),
    ...(numbers.length ? [over("sum", numbers), over("sum", numbers), over("avg", numbers, "float")] : []),
  );
}

/** Up to two measures. Outside a group, each must cross a to-many relation. */
const measures = remembered((type, inGroup) => {
  const along = (depth) =>
    fc.oneof(
      ...routes(type, depth)
        .filter(({ many }) => many || inGroup)
        .map(measuresAlong),
    );
  return few(fc.oneof(...(inGroup ? [along(0), along(0)] : []), along(2), along(3)), 2).map((list) =>
    list.map(({ entry, kind }, index) => ({ path: `m${index}`, kind, entry: { [`m${index}`]: entry } })),
  );
});

const groupKeys = remembered((type) => {
  const choices = paths(type, 2).filter(({ groups }) => groups);
  const plain = evenly(choices).map(({ path, kind }) => ({ key: path, kind }));
  const units = ["day", "week", "month", "quarter", "year"];
  const periods = choices
    .filter(({ kind }) => kind === "time" || kind === "date")
    .map(({ path, kind }) =>
      fc
        .tuple(fc.constantFrom(...units, ...(kind === "time" ? ["hour", "hour"] : [])), some({}, { zone }))
        .map(([unit, more]) => ({
          key: { [unit]: path, ...more },
          kind: unit === "hour" ? "time" : "date",
        })),
    );
  return few(fc.oneof(plain, ...periods), 2).map((list) =>
    list.map(({ key, kind }, index) =>
      typeof key === "string" && index === 0
        ? { path: key, kind, entry: key }
        : { path: `k${index}`, kind, entry: { [`k${index}`]: key } },
    ),
  );
});

function orderBy(...lists) {
  const by = fc.oneof(...lists.filter((list) => list.length).map(evenly)).map(({ path }) => path);
  const manner = {
    descending: fc.boolean(),
    nulls: fc.constantFrom("first", "last"),
    collate: fc.constantFrom("codePoint", "human", "human", "database"),
  };
  return few(
    fc.oneof(
      by,
      by.map((path) => `-${path}`),
      some({ by }, manner),
    ),
    2,
  );
}

/** The `having` and `orderBy` that go with some named values, beside the paths of a row. */
function arrangement(values, sortable = []) {
  if (values.length + sortable.length === 0) return {};
  if (values.length === 0) return { orderBy: orderBy(sortable) };
  const one = fc.oneof(...values.map((value) => condition(value, values)));
  return {
    orderBy: orderBy(values, sortable),
    having: mostlyNot(fc.oneof(one, named("$not", one), named("$or", fc.tuple(one, one))), {}),
  };
}

const filter = (type, depth) => ({
  where: fc.oneof(fc.constant({}), where(type, depth)),
  limit: small,
  offset: fc.constantFrom(0, 0, 0, 1),
});
const entries = (values) => values.map(({ entry }) => entry);

const grouping = remembered((type, depth) =>
  fc.tuple(groupKeys(type), measures(type, true)).chain(([keys, totals]) => {
    // An item must hold something.
    if (keys.length + totals.length === 0) return fc.constant({ groupBy: [], find: [{ n: { count: "*" } }] });
    return some(
      { groupBy: fc.constant(entries(keys)), ...(totals.length && { find: fc.constant(entries(totals)) }) },
      { ...filter(type, depth), ...arrangement([...keys, ...totals]) },
    );
  }),
);

function relation(type, { name, target, many }, depth) {
  const options = (below) =>
    many ? selection(target, below) : some({ find: find(target, below) }, { where: where(target, 0) });
  const tree = () =>
    fc.tuple(options(0), fc.constantFrom(true, true, 1, 2, 3)).map(([rest, recurse]) => ({ ...rest, recurse }));
  return named(
    name,
    fc.oneof(options(depth), ...(many ? [grouping(target, depth)] : []), ...(target === type ? [tree(), tree()] : [])),
  );
}

const find = remembered((type, depth) => {
  const fields = fc.subarray(["*", ...columnsOf(type).map(([name]) => name)], { maxLength: 2 });
  if (depth === 0) return fields;
  return fc
    .tuple(
      fields,
      merged(
        relationsOf(type).map((each) => relation(type, each, depth - 1)),
        3,
      ),
    )
    .map(([names, nested]) => [...names, ...Object.entries(nested).map((entry) => Object.fromEntries([entry]))]);
});

const selection = remembered((type, depth) => {
  const sortable = paths(type, 2).filter(({ sorts }) => sorts);
  return measures(type, false).chain((totals) =>
    some(
      { find: find(type, depth).map((list) => [...list, ...entries(totals)]) },
      { ...filter(type, depth), ...arrangement(totals, sortable) },
    ),
  );
});

/** A type, and a query of it. Posts have the most kinds of field, and people the trees. */
export const anyQuery = fc
  .constantFrom(...typeNames, "Post", "Post", "Person")
  .chain((type) =>
    fc
      .tuple(fc.oneof({ arbitrary: selection(type, 2), weight: 2 }, grouping(type, 1)), fc.constantFrom("map", "list"))
      .map(([body, shape]) => [type, { ...body, shape }]),
  );
