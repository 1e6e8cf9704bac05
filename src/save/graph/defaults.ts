import { randomUUID } from "node:crypto";
import { isDate } from "node:util/types";
import { at } from "../../json/expect";
import { hasProperty, readProperty, toColumn } from "../../model/entity";
import { timeFor } from "../../model/fit";
import { fromForm } from "../../model/forms";
import type { Field, Type } from "../../model/model";
import { type Reading, readValue } from "../../model/readings";
import { parseValue } from "../../model/values";
import { attempt } from "../../pipeline/refusal";
import { isSetByRelation, labelOf, type ParsedObject, type SaveRequest } from "./objects";

// What a new row gets for a field that was not sent: from the rules, else from the entity, else from the database.

type Subject = Pick<ParsedObject, "type" | "path">;

function fromRules({ rights, limits }: SaveRequest, { type, path }: Subject, field: Field): Reading | undefined {
  const input = rights.defaults(type).get(field);
  return input === undefined ? undefined : readValue(field, input, at(path, labelOf(type, field)), limits);
}

export const ruleDefault = (state: SaveRequest, object: ParsedObject, field: Field): Reading | undefined =>
  isSetByRelation(object, field) ? undefined : fromRules(state, object, field);

/** A new instance of a type's entity, if its properties start with any values. */
export const freshEntity = ({ entity }: Type): object | undefined =>
  entity?.initialized.length ? entity.metadata.create() : undefined;

export function initialValue(
  { limits }: SaveRequest,
  { type, path }: Subject,
  field: Field,
  fresh = freshEntity(type),
): Reading | undefined {
  const property = fresh && hasProperty(field) && !field.generated ? readProperty(fresh, field) : undefined;
  if (property === undefined) return undefined;
  const input = isDate(property) ? fromForm(field, property) : property;
  return { property, value: toColumn(field, input, at(path, labelOf(type, field)), limits) };
}

/** What TypeORM would make for a new row itself. */
export function madeValue({ entity }: Type, field: Field): unknown {
  const { generated, role, kind } = field;
  if (generated === "uuid") return randomUUID();
  if (role === "version") return kind === "bigint" ? "1" : 1;
  if (role === "discriminator") return entity?.metadata.discriminatorValue;
  return (role === "createDate" || role === "updateDate") && kind === "timestamp"
    ? timeFor(field, new Date())
    : undefined;
}

/** The value that a field would get in a new row, or `undefined` if only the database can tell. */
export function startingValue(state: SaveRequest, subject: Subject, field: Field): unknown {
  const { defaultText, hasDefault, generated, kind } = field;
  const reading = attempt([], () => fromRules(state, subject, field) ?? initialValue(state, subject, field));
  if (reading) return reading.value;
  if (defaultText === undefined) return hasDefault || generated ? undefined : null;
  const input = kind === "boolean" ? ["true", "1"].includes(defaultText) : defaultText;
  return attempt([], () => parseValue(field, input, "", state.limits));
}
