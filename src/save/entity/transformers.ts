import { at } from "../../json/expect";
import { toProperty, transformIn } from "../../model/entity";
import type { Field } from "../../model/model";
import { expectLoadable, type Reading, readValue } from "../../model/readings";
import type { Limits } from "../../pipeline/limits";
import { AsStored, type ParsedObject } from "../graph/objects";

/** One sent value, after its `@Transform` and its column's transformer. */
export function readField({ sent, path: objectPath }: ParsedObject, field: Field, limits: Limits): Reading {
  const input = sent.get(field);
  if (input instanceof AsStored)
    return { value: input.value, property: field.metadata ? toProperty(field, input.value) : input.value };
  const path = at(objectPath, field.name);
  const reading = readValue(field, field.mappedIn ? transformIn(field, sent, path) : input, path, limits);
  expectLoadable(field, reading.value, path);
  return reading;
}
