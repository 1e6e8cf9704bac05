import { emptyRow } from "../model/row";
import { checkLimit } from "../pipeline/limits";
import { expectKeys } from "../pipeline/names";
import { pipe } from "../pipeline/pipe";
import { refuse, refuseAny } from "../pipeline/refusal";
import { restrictRows } from "../query/authorize";
import { findRows } from "../query/lookup";
import { createParser, rootOf } from "../query/parser";
import { parseWhere } from "../query/parseWhere";
import { always, type Condition } from "../query/tree";
import { authorize } from "./authorize";
import { removalOf } from "./getLinks";
import type { PlannedObject, SavedObject, SaveRequest, Saving } from "./objects";
import { expectWritable } from "./parseSave";
import { saveDatabaseObject } from "./saveDatabaseObject";
import type { AnsweredSave } from "./transformToJson";

export interface ParsedDelete extends SaveRequest {
  readonly where: Condition;
}

function parseDelete(state: SaveRequest): ParsedDelete {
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

async function getDatabaseObjects(state: ParsedDelete): Promise<Saving<PlannedObject>> {
  const { type, rights, limits } = state;
  const rows = await findRows(state, type, restrictRows(rights, type, state.where), {
    lock: true,
    limit: limits.objects + 1,
  });
  checkLimit(limits, "objects", rows.length, "where");
  const plan = { action: "delete", values: emptyRow(), changed: [] } as const;
  return { ...state, faults: [], objects: rows.map((row, index) => ({ ...removalOf(type, row, index, ""), ...plan })) };
}

function transformToJson(state: Saving<SavedObject>): AnsweredSave {
  return { ...state, answer: `{"deleted":${state.objects.length}}` };
}

/** `POST /api/1/delete/:type`. The rows that match go down the same write path as those of a save. */
export const remove = pipe(parseDelete)
  .next(getDatabaseObjects)
  .next(authorize)
  .next(saveDatabaseObject)
  .next(transformToJson);
