import { tablesOf } from "../history/storage";
import { expectCount, expectKeys } from "../json/expect";
import type { Timeline } from "../language/request";
import type { Model } from "../model/model";
import { refuse } from "../pipeline/refusal";
import { historyIsOff } from "../query/locateInTime";
import type { SaveRequest } from "../save/graph/objects";

/** An undo is about no one type. Its `type` stands in until the write has been read. */
export interface UndoRequest extends SaveRequest {
  readonly model: Model;
}

export interface ParsedUndo extends UndoRequest {
  readonly timeline: Timeline;
  readonly tx: number;
}

/** Reads the number of the write, and checks that history holds what came before it. */
export async function parseUndo(state: UndoRequest): Promise<ParsedUndo> {
  const { transaction, timeline = historyIsOff("") } = state;
  const tx = await timeline.resolve(transaction, expectCount(expectKeys(state.body, "", ["tx"]).tx, "tx"), "tx");
  const [[source] = []] = await transaction.rows(`SELECT source FROM ${tablesOf(transaction).log} WHERE id = $1`, [tx]);
  if (tx === 0 || source === "start")
    refuse("invalid", "tx", `Write ${tx} is where history starts, and cannot be undone`);
  await timeline.checkKept(transaction, tx - 1, "tx");
  return { ...state, timeline, tx, seeding: true, undoing: true };
}
