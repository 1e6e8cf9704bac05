import { validate, type ValidationError } from "class-validator";
import type { ObjectLiteral } from "typeorm";
import { memoize } from "../../collections/lists";
import { at } from "../../json/expect";
import { always } from "../../language/tree";
import { holderOf } from "../../model/decorators";
import { toEntity } from "../../model/entity";
import { inForm, validatedForm } from "../../model/forms";
import { type Field, leavesOf, type Relation, type Type } from "../../model/model";
import type { Row } from "../../model/row";
import { type Fault, fault } from "../../pipeline/refusal";
import { isSetByRelation, type PlannedObject, type Saving } from "../graph/objects";
import { entityOf } from "./instance";

/** What class-validator said, and the property path that it said it of. */
type Complaint = readonly [property: string, message: string];

const options = { forbidUnknownValues: false, validationError: { target: false, value: false } };

const membersByProperty = memoize(
  (type: Type): Map<string, Field | Relation> =>
    new Map([...leavesOf(type.members), ...type.relations].map((member) => [member.metadata!.propertyPath, member])),
);

function flatten(type: Type, errors: readonly ValidationError[], prefix: string): Complaint[] {
  return errors.flatMap(({ property, constraints, children = [] }) => {
    const path = at(prefix, /^\d+$/.test(property) ? Number(property) : property);
    // Related objects are validated in their own right.
    const below = membersByProperty(type).get(path)?.is === "relation" ? [] : flatten(type, children, path);
    return [...Object.values(constraints ?? {}).map((message): Complaint => [path, message]), ...below];
  });
}

const withForms = memoize(({ fields }: Type): Field[] => fields.filter(validatedForm));

/** Embedded objects are validated whether or not they have `@ValidateNested`. `rows` hold the values, newest first. */
async function complaintsOf(type: Type, entity: ObjectLiteral, ...rows: Row[]): Promise<Complaint[]> {
  for (const field of withForms(type)) {
    const value = rows.find((row) => row[field.name] !== undefined)?.[field.name];
    const holder = holderOf(entity, field.metadata!.embeddedMetadata);
    const checked = inForm(field, value, validatedForm(field));
    if (checked !== undefined) holder[field.metadata!.propertyName] = checked;
  }
  const complaints = flatten(type, await validate(entity, options), "");
  for (const embedded of type.entity!.metadata.allEmbeddeds) {
    complaints.push(...flatten(type, await validate(holderOf(entity, embedded), options), embedded.propertyPath));
  }
  return complaints;
}

/** A value that the database or the save itself has yet to supply is not the caller's fault. */
function isStillToCome(object: PlannedObject, member: Field | Relation): boolean {
  const { action, values, links, type } = object;
  if (member.is === "relation") {
    const linked =
      member.kind === "belongsTo" &&
      member.own.some((field) => values[field.name] != null || isSetByRelation(object, field));
    return (linked || action !== "create") && !links.some(({ relation }) => relation === member);
  }
  if (values[member.name] !== undefined) return false;
  const supplied = !!member.generated || !!member.hasDefault || !!member.role || !member.insertable;
  return isSetByRelation(object, member) || (action === "create" && supplied && type.fields.includes(member));
}

/**
 * Validates the whole entity as it would become, so that a rule across fields sees those that were not sent. What
 * was already wrong with a field that the update leaves alone does not stop it.
 */
export async function runValidators(state: Saving<PlannedObject>, object: PlannedObject): Promise<Fault[]> {
  const { type, stored, sent, values } = object;
  const before = stored ?? state.objects[object.first].values;
  const complaints = await complaintsOf(type, await entityOf(state, object, before, values), values, before);
  const old =
    complaints.length > 0 && stored ? (await complaintsOf(type, toEntity(type, stored), stored)).map(String) : [];

  return complaints.flatMap((complaint) => {
    const [property, message] = complaint;
    const member = membersByProperty(type).get(property);
    const wasSent =
      member?.is === "relation" ? object.links.some(({ relation }) => relation === member) : member && sent.has(member);
    if ((member && isStillToCome(object, member)) || (!wasSent && old.includes(String(complaint)))) return [];
    // A message can quote the value, which here is the stored one.
    const secret = member && !wasSent && (member.hidden || state.rights.member(type, member, "read") !== always);
    return fault(
      "invalid",
      at(object.path, member?.name ?? property),
      secret && stored ? `${member.name} would not be valid` : message,
    );
  });
}
