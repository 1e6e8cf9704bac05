import { at, isObject, quoted } from "../../json/expect";
import { isToMany, type Relation } from "../../model/model";
import { refuse } from "../../pipeline/refusal";

/** What Prisma and its like write under a relation, and what we take for it. */
const verbs: readonly (readonly [RegExp, advice: string])[] = [
  [
    /^(connect|connectOrCreate|create|createMany|update|updateMany|upsert)$/,
    "send the object itself, with its id if it exists",
  ],
  [/^disconnect$/, 'send the object with its id and "$unlink":true'],
  [/^(delete|deleteMany)$/, 'send the object with its id and "$delete":true'],
  [/^set$/, 'send {"$replace":[…]}'],
];

/** The keys of a map are otherwise ignored, so `{"disconnect":{"id":2}}` would link row 2. */
export function refuseForeignVerbs(relation: Relation, input: unknown, path: string): void {
  const { key, members } = relation.target;
  for (const name of isObject(input) ? Object.keys(input) : []) {
    const advice = verbs.find(([pattern]) => pattern.test(name))?.[1];
    if (!advice) continue;
    const item = (input as Record<string, unknown>)[name];
    const isOwnName = isToMany(relation) ? isObject(item) && item[key[0]?.name] === name : members.has(name);
    if (!isOwnName) refuse("unknown_field", at(path, name), `There is no ${quoted(name)}: ${advice}`);
  }
}
