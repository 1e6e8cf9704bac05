import { at } from "../../json/expect";
import { transformIn } from "../../model/entity";
import type { Field } from "../../model/model";
import { expectLoadable, type Reading, readValue } from "../../model/readings";
import type { Limits } from "../../pipeline/limits";
import type { ParsedObject } from "../graph/objects";

/** One sent value, after its `@Transform` and its column's transformer. */
export function readField({ sent, path: objectPath }: ParsedObject, field: Field, limits: Limits): Reading {
  const path = at(objectPath, field.name);
  const reading = readValue(field, field.mappedIn ? transformIn(field, sent, path) : sent.get(field), path, limits);
  expectLoadable(field, reading.value, path);
  return reading;
}
