import { columnsOf, isLinked, keyOf, related, relationOf, relationsOf } from "./model";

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
