import fc from "fast-check";
import { relationsOf } from "../reference/model";
import {
  few,
  jsonItem,
  jsonOrdered,
  merged,
  named,
  orNull,
  paths,
  remembered,
  routes,
  tag,
  text,
  values,
} from "./values";

const each = (names, operand) => names.map((name) => named(name, operand));
const [equality, order] = [
  ["eq", "ne"],
  ["gt", "gte", "lt", "lte"],
];
const textual = [
  ...each(["contains", "startsWith", "endsWith"], fc.constantFrom("a", "É", "%", "_", "\\", "2")),
  named("ieq", text),
];
const holding = (item) => [named("has", item), ...each(["hasAny", "hasAll"], few(item, 2))];

const comparison = remembered((kind) => {
  if (kind === "json") return fc.oneof(...each(equality, orNull(values.json)), ...holding(jsonItem));
  if (kind === "array") return fc.oneof(...each(equality, orNull(values.array)), ...holding(tag));
  const inJson = kind === "inJson";
  const value = inJson ? jsonOrdered : values[kind];
  const any = orNull(inJson ? jsonItem : value);
  return fc.oneof(
    orNull(value),
    ...each(equality, any),
    ...each(order, value),
    ...each(["in", "notIn"], few(any)),
    ...(kind === "text" || inJson ? textual : []),
    ...(inJson ? holding(jsonItem) : []),
  );
});

const family = (kind) => (["integer", "decimal", "float"].includes(kind) ? "number" : kind);

/** A condition on one of the paths: against a value, or against another of them. */
export function condition({ path, kind }, others) {
  const peers = others.filter((other) => family(other.kind) === family(kind) && !/json|array/i.test(kind));
  if (peers.length === 0) return named(path, comparison(kind));
  const against = fc
    .tuple(fc.constantFrom(...equality, ...order), fc.constantFrom(...peers))
    .map(([operator, peer]) => ({ [operator]: { $field: peer.path } }));
  return named(path, fc.oneof({ arbitrary: comparison(kind), weight: 4 }, against));
}

const term = fc.constantFrom(
  ...["red", "MUG", "cafe", "CAFÉ", "ab", "a", "2", "co*", "ma*", "hand-made", "(red", "&"],
  ...['"red mug"', '"hand made"', '"ab red"', '"red cof"*'],
);
export const search = few(
  fc.oneof(
    term,
    term,
    term.map((each) => `-${each}`),
  ),
).map((terms) => ({ $search: terms.join(" ") }));

/** A `where`. In a rule, `$field` cannot cross a relation. */
export const where = remembered((type, depth, inRule = false) => {
  const own = paths(type, 0).map((path) => condition(path, paths(type, inRule ? 0 : 1)));
  if (depth === 0) return merged(own, 1);
  const inner = (target) => where(target, depth - 1, inRule);
  const dotted = paths(type, 2).map((path) => condition(path, inRule && path.path.includes(".") ? [] : paths(type, 0)));
  const across = routes(type, 1)
    .filter(({ many }) => !many)
    .flatMap(({ names, target: owner }) =>
      relationsOf(owner).map(({ name, target, many }) =>
        named(
          [...names, name].join("."),
          many ? fc.oneof(...each(["some", "none", "every"], inner(target))) : orNull(inner(target)),
        ),
      ),
    );
  const reaches = relationsOf(type)
    .filter(({ target }) => target === type)
    .map(({ name }) => inner(type).map((where) => ({ $reaches: { via: name, where } })));
  const list = fc.array(inner(type), { minLength: 1, maxLength: 2 });
  const logic = [named("$not", inner(type)), ...each(["$or", "$and"], list)];
  return merged(
    [own, own, dotted, across, across, logic, reaches]
      .filter((parts) => parts.length)
      .map((parts) => fc.oneof(...parts)),
    2,
  );
});
