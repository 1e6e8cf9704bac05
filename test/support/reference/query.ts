import { cellAt, keyOf, related, relationOf } from "./model";
import { sorted } from "./order";
import { entriesOf, functionOf, groups, measure } from "./totals";
import { keeps, matches } from "./where";

/** What is left of some rows or groups after `having`, order, offset and limit. */
function arrange(data, items, { having = {}, orderBy = [], offset = 0, limit = Infinity }, ties, cellOf) {
  const kept = items.filter((item) => keeps((name) => cellOf(item, name), having));
  return sorted(data, kept, [...orderBy, ...ties], cellOf).slice(offset, offset + limit);
}

function pickRows(data, type, rows, options) {
  const asked = Object.fromEntries(entriesOf(options.find).filter(([, entry]) => typeof entry === "object"));
  const cellOf = (row, name) => (asked[name] ? measure(data, type, [row], asked[name]) : cellAt(data, type, row, name));
  return arrange(data, rows, options, keyOf(type), cellOf);
}

function showGroups(data, type, rows, options) {
  const keys = entriesOf(options.groupBy).map(([name]) => name);
  return arrange(data, groups(data, type, rows, options), options, keys, (group, name) => group[name]).map((group) =>
    Object.fromEntries(Object.entries<{ value }>(group).map(([name, { value }]) => [name, value])),
  );
}

/** A relation of a row. `above` has the rows through which a recursion has come to it. */
function showRelation(data, type, row, name, options, shape, above = []) {
  const { target, many } = relationOf(type, name);
  const path = [...above, row];
  const levels = options.recurse === true ? Infinity : (options.recurse ?? 1);
  const deeper = (child) =>
    path.length < levels && !path.includes(child)
      ? { [name]: showRelation(data, type, child, name, options, shape, path) }
      : {};
  const shown = collect(data, target, related(data, type, row, name), options, shape, deeper);
  return many ? shown : (Object.values(shown)[0] ?? null);
}

function show(data, type, row, find, shape) {
  const parts = entriesOf(find).map(([name, options]) => {
    if (typeof options === "string") return name === "*" ? row : { [name]: row[name] };
    if (functionOf(options)) return { [name]: measure(data, type, [row], options).value };
    return { [name]: showRelation(data, type, row, name, options, shape) };
  });
  return Object.assign({}, ...parts);
}

function collect(data, type, candidates, options, shape, deeper?) {
  const rows = candidates.filter((row) => matches(data, type, row, options.where));
  if (options.groupBy) return showGroups(data, type, rows, options);
  const nameOf = (row) =>
    keyOf(type).length > 1 ? JSON.stringify(keyOf(type).map((name) => row[name])) : row[keyOf(type)[0]];
  const entries = pickRows(data, type, rows, options).map((row) => [
    nameOf(row),
    { ...show(data, type, row, options.find, shape), ...deeper?.(row) },
  ]);
  return shape === "list" ? entries.map(([, object]) => object) : Object.fromEntries(entries);
}

/** The rows of an answer: a map, or the items of a list. */
export const query = (data, type, body) => collect(data, type, data[type], body, body.shape);
