import { cellAt, follow, related, split } from "./model";
import { isFound } from "./search";

/** A text that is the same for equal JSON values, whatever the order of their keys. */
export const spelling = (value) =>
  JSON.stringify(value, (_, part) =>
    Object(part) === part && !Array.isArray(part) ? Object.fromEntries(Object.entries(part).sort()) : part,
  );

/** Decimals are spelled as text, but compare as numbers. */
export const comparable = ({ kind, value }) => (kind === "decimal" && value !== null ? Number(value) : value);

const same = (a, b) => spelling(a) === spelling(b);
const holds = (list, item) => list.some((each) => same(each, item));
const ordered = (test) => (value, operand) => value !== null && typeof value === typeof operand && test(value, operand);
const textual = (test) => (value, text) => typeof value === "string" && test(value.toLowerCase(), text.toLowerCase());

const operators = {
  eq: same,
  ne: (value, operand) => !same(value, operand),
  gt: ordered((value, operand) => value > operand),
  gte: ordered((value, operand) => value >= operand),
  lt: ordered((value, operand) => value < operand),
  lte: ordered((value, operand) => value <= operand),
  in: (value, list) => holds(list, value),
  notIn: (value, list) => !holds(list, value),
  contains: textual((value, text) => value.includes(text)),
  startsWith: textual((value, text) => value.startsWith(text)),
  endsWith: textual((value, text) => value.endsWith(text)),
  ieq: textual((value, text) => value === text),
  has: (value, item) => Array.isArray(value) && holds(value, item),
  hasAny: (value, items) => Array.isArray(value) && items.some((item) => holds(value, item)),
  hasAll: (value, items) => items.every((item) => Array.isArray(value) && holds(value, item)),
};

/** Whether a value meets a condition. `cellOf` gives the other values that `$field` may name. */
function meets(cell, condition, cellOf) {
  const read = (operand) => {
    if (Array.isArray(operand)) return operand.map(read);
    return comparable(operand?.$field ? cellOf(operand.$field) : { kind: cell.kind, value: operand });
  };
  return Object.entries(Object(condition) === condition ? condition : { eq: condition }).every(([name, operand]) =>
    operators[name](comparable(cell), read(operand)),
  );
}

/** The logic of a `where`. `test` judges each key that is no connective. */
const satisfies = (where, test) =>
  Object.entries<object[]>(where).every(([name, condition]) => {
    if (name === "$not") return !satisfies(condition, test);
    if (name === "$and") return condition.every((part) => satisfies(part, test));
    if (name === "$or") return condition.some((part) => satisfies(part, test));
    return test(name, condition);
  });

/** Whether the measures of a row, or the keys and measures of a group, meet a `having`. */
export const keeps = (cellOf, having = {}) =>
  satisfies(having, (name, condition) => meets(cellOf(name), condition, cellOf));

function reaches(data, type, row, { via, where }) {
  const reached = new Set([row]);
  for (const each of reached) for (const next of related(data, type, each, via)) reached.add(next);
  return [...reached].some((each) => matches(data, type, each, where));
}

function matchesRelation(data, row, { from, name, target, many }, condition) {
  const rows = related(data, from, row, name);
  const count = (part) => rows.filter((other) => matches(data, target, other, part)).length;
  if (!many) return condition === null ? rows.length === 0 : count(condition) > 0;
  return Object.entries(condition).every(
    ([how, part]) => ({ some: count(part) > 0, none: count(part) === 0, every: count(part) === rows.length })[how],
  );
}

export function matches(data, type, row, where = {}) {
  const cellOf = (path) => cellAt(data, type, row, path);
  return satisfies(where, (path, condition) => {
    if (path === "$search") return isFound(row, condition);
    if (path === "$reaches") return reaches(data, type, row, condition);
    const { steps, field } = split(type, path);
    const [owner] = follow(data, [row], field ? steps : steps.slice(0, -1));
    if (!owner) return false;
    return field ? meets(cellOf(path), condition, cellOf) : matchesRelation(data, owner, steps.at(-1), condition);
  });
}
