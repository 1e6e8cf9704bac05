import { EntitySchema } from "typeorm";
import { onPostgres } from "../database";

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
    columns: { personId: key("integer"), rank: optional("integer"), meta: optional("simple-json") },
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
      day: optional("date"),
      open: optional(Boolean),
      price: { ...optional("decimal"), precision: 8, scale: 2 },
      tags: optional("simple-array"),
      meta: optional(onPostgres ? "jsonb" : "json"),
      body: optional("text"),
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

const kinds = new Map<unknown, string>([
  [Date, "time"],
  [Boolean, "boolean"],
  ["simple-array", "array"],
  ["simple-json", "json"],
  ["jsonb", "json"],
]);

/** The name and kind of each field of a type. */
export const fieldsOf = (type) =>
  columnsOf(type).map(([name, column]) => ({ name, kind: kinds.get(column.type) ?? column.type }));

export const emptyData = () => ({ Person: [], Card: [], Post: [], Part: [], Label: [], links: [] });
export const clearSql = ["post_labels_label", "part", "card", "post", "label", "person"]
  .map((table) => `DELETE FROM ${table};`)
  .join("");

export const keyOf = (type) =>
  columnsOf(type)
    .filter(([, { primary }]) => primary)
    .map(([name]) => name);
export const relationOf = (type, name) => relationsOf(type).find((relation) => relation.name === name);
export const isLinked = (data, post, label) =>
  data.links.some((link) => link.post === post.id && link.label === label.code);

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

export const related = (data, type, row, name) =>
  data[relationOf(type, name).target].filter((other) => joins[name](row, other, data));

/** A dotted path in its parts: the relations that it crosses, the type that they lead to, a field, and keys in JSON. */
export function split(type, path) {
  const names = path === "*" ? [] : path.split(/(?<!\\)\./).map((name) => name.replaceAll("\\.", "."));
  const steps = [];
  while (relationOf(type, names[0])) {
    steps.push({ from: type, ...relationOf(type, names.shift()) });
    type = steps.at(-1).target;
  }
  const [field, ...keys] = names;
  return { steps, type, field, keys, kind: fieldsOf(type).find(({ name }) => name === field)?.kind };
}

/** The rows that some relations lead to, each once. */
export const follow = (data, rows, steps) =>
  steps.reduce(
    (reached, { from, name }) => [...new Set(reached.flatMap((row) => related(data, from, row, name)))],
    rows,
  );

const inside = (value, key) => (Object(value) === value && Object.hasOwn(value, key) ? value[key] : null);
export const valueIn = (row, { field, keys }) => keys.reduce(inside, row?.[field] ?? null);

/** The value at a path across to-one relations, with its kind. */
export function cellAt(data, type, row, path) {
  const parts = split(type, path);
  return { kind: parts.kind, value: valueIn(follow(data, [row], parts.steps)[0], parts) };
}
