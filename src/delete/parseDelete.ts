import { expectKeys } from "../json/expect";
import { createParser, rootOf } from "../language/parse/parser";
import { parseWhere } from "../language/parse/where";
import { always, type Condition } from "../language/tree";
import { refuse, refuseAny } from "../pipeline/refusal";
import type { SaveRequest } from "../save/graph/objects";
import { expectWritable } from "../save/parseSave";

export interface ParsedDelete extends SaveRequest {
  readonly where: Condition;
}

/** Checks that the caller may delete, and reads the `where`. */
export function parseDelete(state: SaveRequest): ParsedDelete {
  const { type, rights } = state;
  expectWritable(type);
  for (const action of ["delete", "read"] as const)
    if (!rights.rows(type, action)) rights.deny("", `${action} ${type.name}`);
  const parser = createParser(state);
  const where = parseWhere(parser, rootOf(type, "where"), expectKeys(state.body, "", ["where"]).where);
  refuseAny(parser.faults);
  if (where === always) refuse("invalid", "where", "where must hold a condition: this one would delete every row");
  return { ...state, where };
}
