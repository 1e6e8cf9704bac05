import { sameItems } from "../collections/lists";
import { parseMatching } from "../delete/matchingRows";
import { at, expectObject, type JsonObject } from "../json/expect";
import type { Condition } from "../language/tree";
import type { Field } from "../model/model";
import { attempt, type Fault, fault, refuse, refuseAny, relocate } from "../pipeline/refusal";
import { readField } from "../save/entity/transformers";
import type { SaveRequest } from "../save/graph/objects";
import { isSum, readAmount } from "../save/graph/sums";
import { parseSave } from "../save/parseSave";

export interface ParsedUpdate extends SaveRequest {
  readonly where: Condition;
  readonly set: JsonObject;
  readonly setting: readonly Field[];
}

/** Refuses what is wrong with `set` for any row, so that this does not depend on some row matching. Gives its fields. */
async function checkSet(state: SaveRequest, set: JsonObject): Promise<Field[]> {
  const keyword = Object.keys(set).find((key) => key.startsWith("$") && !state.type.members.has(key));
  if (keyword) refuse("unknown_field", keyword, "set takes fields, and no keywords");
  const parsed = await parseSave({ ...state, body: set });
  const [root, ...related] = parsed.objects;
  const faults: Fault[] = [...parsed.faults];
  for (const [field, input] of root.sent) {
    if (state.type.key.includes(field)) faults.push(fault("invalid", field.name, `${field.name} cannot be changed`));
    attempt(faults, () =>
      isSum(field, input) ? readAmount(root, field, input, field.name) : readField(root, field, state.limits),
    );
  }
  const onlyPoint = related.every(
    ({ type, sent, intent }) => intent === "save" && sameItems([...sent.keys()], type.key),
  );
  for (const { relation, path } of parsed.objects.flatMap(({ links }) => links)) {
    if (relation.kind !== "belongsTo" || !onlyPoint || !state.type.relations.includes(relation))
      faults.push(fault("invalid", path, "set takes the row's own fields, and a to-one by its id alone"));
  }
  refuseAny(faults);
  return [...root.sent.keys(), ...root.foreignKeys.flatMap(({ field, source }) => [field, source])];
}

/** Checks that the caller may update, and reads `where` and `set`. */
export async function parseUpdate(state: SaveRequest): Promise<ParsedUpdate> {
  const { body, where } = parseMatching(state, "update", ["where", "set"]);
  const set = expectObject(body.set, "set");
  if (Object.keys(set).length === 0) refuse("invalid", "set", "set must name a field");
  try {
    return { ...state, where, set, setting: await checkSet(state, set) };
  } catch (error) {
    return relocate(error, (path) => at("set", path));
  }
}
