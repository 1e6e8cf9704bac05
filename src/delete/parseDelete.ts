import type { Condition } from "../language/tree";
import type { SaveRequest } from "../save/graph/objects";
import { parseMatching } from "./matchingRows";

export interface ParsedDelete extends SaveRequest {
  readonly where: Condition;
}

/** Checks that the caller may delete, and reads the `where`. */
export function parseDelete(state: SaveRequest): ParsedDelete {
  const { where } = parseMatching(state, "delete", ["where"]);
  return { ...state, where };
}
