import { expectKeys, type JsonObject } from "../json/expect";
import { findRows } from "../language/lookup";
import { createParser, rootOf } from "../language/parse/parser";
import { parseWhere } from "../language/parse/where";
import type { Request } from "../language/request";
import { restrictRows } from "../language/restrict";
import { always, type Condition } from "../language/tree";
import type { Field } from "../model/model";
import type { Row } from "../model/row";
import { checkLimit } from "../pipeline/limits";
import { refuse, refuseAny } from "../pipeline/refusal";
import { expectWritable } from "../save/parseSave";

// What a delete and an update share: each writes to the rows that match a `where`.

/** Checks that the caller may take the action, and reads the `where` of a body that has no keys but these. */
export function parseMatching(
  request: Request,
  action: "delete" | "update",
  keys: readonly string[],
): { body: JsonObject; where: Condition } {
  const { type, rights } = request;
  expectWritable(type);
  for (const needed of [action, "read"] as const)
    if (!rights.rows(type, needed)) rights.deny("", `${needed} ${type.name}`);
  const body = expectKeys(request.body, "", keys);
  const parser = createParser(request);
  const where = parseWhere(parser, rootOf(type, "where"), body.where);
  refuseAny(parser.faults);
  if (where === always) refuse("invalid", "where", `where must hold a condition: this one would ${action} every row`);
  return { body, where };
}

/** Finds and locks the matching rows that the caller can see, and refuses if they are too many. */
export async function lockMatching(request: Request, where: Condition, fields: readonly Field[]): Promise<Row[]> {
  const { type, rights, limits } = request;
  const options = { fields, lock: true, limit: limits.objects + 1 };
  const rows = await findRows(request, type, restrictRows(rights, type, where), options);
  checkLimit(limits, "objects", rows.length, "where");
  return rows;
}
