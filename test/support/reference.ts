import { EntitySchema } from "typeorm";

/** A second, naive savequery over plain arrays, for the property tests to compare with. It shares no code with src. */

const key = (type) => ({ type, primary: true });
const optional = (type) => ({ type, nullable: true });

const schemas = {
  Person: {
    columns: { id: key("integer"), name: optional("text"), bossId: optional("integer") },
    relations: {
      boss: { type: "many-to-one", target: "Person", inverseSide: "staff", onDelete: "SET NULL" },
      staff: { type: "one-to-many", target: "Person", inverseSide: "boss" },
      posts: { type: "one-to-many", target: "Post", inverseSide: "author" },
      card: { type: "one-to-one", target: "Card", inverseSide: "person" },
    },
  },
  Card: {
    columns: { personId: key("integer"), rank: optional("integer") },
    relations: {
      person: { type: "one-to-one", target: "Person", inverseSide: "card", joinColumn: true, onDelete: "CASCADE" },
    },
  },
  Post: {
    columns: {
      id: key("integer"),
      title: optional("text"),
      score: { type: "integer", default: 1 },
      at: optional(Date),
      open: optional(Boolean),
      authorId: optional("integer"),
    },
    relations: {
      author: { type: "many-to-one", target: "Person", inverseSide: "posts", onDelete: "SET NULL" },
      parts: { type: "one-to-many", target: "Part", inverseSide: "post" },
      labels: { type: "many-to-many", target: "Label", inverseSide: "posts", joinTable: true },
    },
  },
  Part: {
    columns: { postId: key("integer"), n: key("integer"), title: optional("text") },
    relations: { post: { type: "many-to-one", target: "Post", inverseSide: "parts", onDelete: "CASCADE" } },
  },
  Label: {
    columns: { code: key("text") },
    relations: { posts: { type: "many-to-many", target: "Post", inverseSide: "labels" } },
  },
};

export const forum = {
  entities: Object.entries(schemas).map(([name, schema]) => new EntitySchema({ name, ...schema } as never)),
};
export const typeNames = Object.keys(schemas);
export const columnsOf = (type): [string, { type; primary?; nullable?; default? }][] =>
  Object.entries(schemas[type].columns);
export const relationsOf = (type) =>
  Object.entries<{ type; target }>(schemas[type].relations).map(([name, { type, target }]) => ({
    name,
    target,
    many: type.endsWith("many"),
  }));

export const emptyData = () => ({ Person: [], Card: [], Post: [], Part: [], Label: [], links: [] });
export const clearSql = ["post_labels_label", "part", "card", "post", "label", "person"]
  .map((table) => `DELETE FROM ${table};`)
  .join("");

const keyOf = (type) =>
  columnsOf(type)
    .filter(([, { primary }]) => primary)
    .map(([name]) => name);
const relationOf = (type, name) => relationsOf(type).find((relation) => relation.name === name);
const isLinked = (data, post, label) => data.links.some((link) => link.post === post.id && link.label === label.code);

const joins = {
  boss: (a, b) => a.bossId === b.id,
  staff: (a, b) => b.bossId === a.id,
  author: (a, b) => a.authorId === b.id,
  posts: (a, b, data) => ("code" in a ? isLinked(data, b, a) : b.authorId === a.id),
  labels: (a, b, data) => isLinked(data, a, b),
  card: (a, b) => b.personId === a.id,
  person: (a, b) => a.personId === b.id,
  parts: (a, b) => b.postId === a.id,
  post: (a, b) => a.postId === b.id,
};

const related = (data, type, row, name) =>
  data[relationOf(type, name).target].filter((other) => joins[name](row, other, data));

const ordered = (test) => (value, operand) => value !== null && test(value, operand);
const operators = {
  eq: (value, operand) => value === operand,
  ne: (value, operand) => value !== operand,
  gt: ordered((value, operand) => value > operand),
  gte: ordered((value, operand) => value >= operand),
  lt: ordered((value, operand) => value < operand),
  lte: ordered((value, operand) => value <= operand),
  in: (value, list) => list.includes(value),
  notIn: (value, list) => !list.includes(value),
  contains: ordered((value, text) => value.toLowerCase().includes(text.toLowerCase())),
  startsWith: ordered((value, text) => value.toLowerCase().startsWith(text.toLowerCase())),
  endsWith: ordered((value, text) => value.toLowerCase().endsWith(text.toLowerCase())),
};

export function matches(data, type, row, where = {}) {
  return Object.entries(where).every(([name, condition]: [string, never]) => {
    const here = (part) => matches(data, type, row, part);
    if (name === "$not") return !here(condition);
    if (name === "$and" || name === "$or")
      return name === "$and" ? [...condition].every(here) : [...condition].some(here);
    const relation = relationOf(type, name);
    if (!relation)
      return Object.entries(Object(condition) === condition ? condition : { eq: condition }).every(
        ([operator, operand]) => operators[operator](row[name], operand),
      );
    const rows = related(data, type, row, name);
    const count = (part) => rows.filter((other) => matches(data, relation.target, other, part)).length;
    if (!relation.many) return condition === null ? rows.length === 0 : count(condition) > 0;
    return Object.entries(condition).every(
      ([how, part]) => ({ some: count(part) > 0, none: count(part) === 0, every: count(part) === rows.length })[how],
    );
  });
}

function valueAt(data, type, row, [name, ...rest]: string[]) {
  if (rest.length === 0) return row[name];
  const [other] = related(data, type, row, name);
  return other ? valueAt(data, relationOf(type, name).target, other, rest) : null;
}

function pick(data, type, rows, { where = {}, orderBy = [], offset = 0, limit = Infinity }) {
  const compare = (a, b) => {
    for (const term of [...orderBy, ...keyOf(type)]) {
      const [x, y] = [a, b].map((row) => valueAt(data, type, row, term.replace("-", "").split(".")));
      if (x !== y) return (x === null || (y !== null && x > y) ? 1 : -1) * (term.startsWith("-") ? -1 : 1);
    }
    return 0;
  };
  return rows
    .filter((row) => matches(data, type, row, where))
    .sort(compare)
    .slice(offset, offset + limit);
}

function show(data, type, row, find, shape) {
  const result = {};
  for (const entry of find) {
    if (typeof entry === "string") Object.assign(result, entry === "*" ? row : { [entry]: row[entry] });
    for (const [name, options] of typeof entry === "string" ? [] : Object.entries<{ count; find }>(entry)) {
      const { target, many } = relationOf(type, options.count ?? name);
      const rows = pick(data, target, related(data, type, row, options.count ?? name), options as object);
      if (options.count) result[name] = rows.length;
      else
        result[name] = many
          ? collect(data, target, rows, options.find, shape)
          : rows[0]
            ? show(data, target, rows[0], options.find, shape)
            : null;
    }
  }
  return result;
}

function collect(data, type, rows, find, shape) {
  const nameOf = (row) =>
    keyOf(type).length > 1 ? JSON.stringify(keyOf(type).map((name) => row[name])) : row[keyOf(type)[0]];
  const entries = rows.map((row) => [nameOf(row), show(data, type, row, find, shape)]);
  return shape === "list" ? entries.map(([, object]) => object) : Object.fromEntries(entries);
}

/** The rows of an answer: a map, or the items of a list. */
export const query = (data, type, body) =>
  collect(data, type, pick(data, type, data[type], body), body.find, body.shape);

export function remove(data, type, row) {
  data[type] = data[type].filter((other) => other !== row);
  if (type === "Person") {
    for (const other of data.Person) if (other.bossId === row.id) other.bossId = null;
    for (const post of data.Post) if (post.authorId === row.id) post.authorId = null;
    data.Card = data.Card.filter(({ personId }) => personId !== row.id);
  }
  if (type === "Post") data.Part = data.Part.filter(({ postId }) => postId !== row.id);
  data.links = data.links.filter(
    (link) => !(type === "Post" && link.post === row.id) && !(type === "Label" && link.label === row.code),
  );
}

const foreignKeys = {
  boss: "bossId",
  staff: "bossId",
  author: "authorId",
  posts: "authorId",
  parts: "postId",
  card: "personId",
};
const find = (data, type, body) => data[type].find((row) => keyOf(type).every((name) => row[name] === body[name]));

function detach(data, parent, name, type, child, { $delete = false }) {
  if ($delete || type === "Part" || type === "Card") remove(data, type, child);
  else if (type === "Label")
    data.links = data.links.filter((link) => link.post !== parent.id || link.label !== child.code);
  else child[foreignKeys[name]] = null;
}

/** Rows that the current request has made. Each request works on a new copy of the data, so it sees only its own here. */
const created = new WeakSet();

function saveChildren(data, type, row, name, input) {
  const { target, many } = relationOf(type, name);
  const inherited = target === "Label" ? {} : { [foreignKeys[name]]: row.id };
  const bodies = (many ? (input.$replace ?? input) : [input ?? []].flat()).map((body) => ({ ...body, ...inherited }));
  const current = related(data, type, row, name);
  const listed = bodies.map((body) => find(data, target, body));
  if (!Array.isArray(input))
    for (const child of current) if (!listed.includes(child)) detach(data, row, name, target, child, {});
  bodies.forEach((body, index) => {
    const child = listed[index];
    const another = child && target !== "Label" && child[foreignKeys[name]] !== null && !current.includes(child);
    if (another || (body.$delete && !current.includes(child)) || (body.$unlink && (!child || created.has(child))))
      throw new Error("Refused");
    if (body.$delete || body.$unlink) return detach(data, row, name, target, child, body);
    const saved = save(data, target, body);
    if (target === "Label" && !isLinked(data, row, saved)) data.links.push({ post: row.id, label: saved.code });
  });
}

/** Changes the data in place, and throws if the save would be refused. */
export function save(data, type, body) {
  let row = find(data, type, body);
  const isNew = !row;
  if (!row)
    data[type].push(
      (row = Object.fromEntries(columnsOf(type).map(([name, column]) => [name, column.default ?? null]))),
    );
  if (isNew) created.add(row);
  for (const [name] of columnsOf(type)) if (name in body) row[name] = body[name];
  if (row.score === null) throw new Error("Refused");
  for (const { name, target } of relationsOf(type).filter(({ name }) => name in body)) {
    if (name === "boss" || name === "author") row[foreignKeys[name]] = body[name] && save(data, target, body[name]).id;
    else saveChildren(data, type, row, name, body[name]);
  }
  return row;
}
