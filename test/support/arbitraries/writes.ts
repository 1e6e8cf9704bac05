import fc from "fast-check";
import { fieldsOf, typeNames } from "../reference/model";
import { named, orNull, sentence, small, some, text, values } from "./values";
import { where } from "./where";

function children(item, key, removals) {
  const removal = fc
    .tuple(item, fc.constantFrom(...removals))
    .map(([body, keyword]) => ({ [key]: body[key], [keyword]: true }));
  const list = (each) => fc.uniqueArray(each, { maxLength: 3, selector: (body) => body[key] });
  return fc.oneof({ arbitrary: list(item), weight: 4 }, list(fc.oneof(item, removal)), named("$replace", list(item)));
}

const [label, part] = [some({ code: text }, {}), some({ n: small }, { title: orNull(text) })];
const postId = fc.integer({ min: 1, max: 7 });
const postFields = {
  title: orNull(text),
  score: fc.option(small, { freq: 30 }),
  at: orNull(values.time),
  day: orNull(values.date),
  open: orNull(values.boolean),
  price: orNull(values.decimal),
  tags: orNull(values.array),
  meta: orNull(values.json),
  body: orNull(sentence),
  parts: children(part, "n", ["$delete"]),
  labels: children(label, "code", ["$unlink"]),
};
const personOnly = some({ id: small }, { name: orNull(text) });
const posts = children(some({ id: postId }, postFields), "id", ["$delete", "$unlink"]);
const person = some(
  { id: small },
  {
    name: orNull(text),
    boss: orNull(some({ id: small }, {})),
    card: orNull(some({}, { rank: orNull(small), meta: orNull(values.json) })),
    posts,
  },
);

/** A route and its body. */
export const anySave = fc.oneof(
  person.map((body) => ["save/Person", body]),
  some({ id: postId }, { ...postFields, author: orNull(personOnly) }).map((body) => ["save/Post", body]),
);

const anyDelete = fc.constantFrom(...typeNames).chain((type) => {
  const [{ name, kind }] = fieldsOf(type);
  return fc
    .tuple(values[kind], where(type, 0))
    .map(([value, more]) => [`delete/${type}`, { where: { $and: [{ [name]: value }, more] } }]);
});

export const anyWrite = fc.oneof({ arbitrary: anySave, weight: 5 }, anyDelete);
