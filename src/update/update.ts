import { groupBy } from "../collections/lists";
import { inSlices } from "../collections/slices";
import { lockMatching } from "../delete/matchingRows";
import { exactAt } from "../json/numbers";
import { isRefusal, Refusal, withCause } from "../pipeline/refusal";
import { type SaveRequest, storedRow } from "../save/graph/objects";
import type { AnsweredSave } from "../save/transformToJson";
import { parseUpdate } from "./parseUpdate";

/** Every row had the same `set`, so each fault is reported once, with its path in `set`. */
function aboutSet(error: unknown): never {
  if (!isRefusal(error)) throw error;
  const faults = error.faults.map((each) => ({ ...each, path: each.path.replace(/^\[\d+]/, "set") }));
  throw withCause(new Refusal(groupBy(faults, ({ path }) => path).map(([first]) => first)), error.cause);
}

/** `POST /api/1/update/:type`: a save of `set` to each row that matches. */
export async function update(
  request: SaveRequest,
  save: (state: SaveRequest) => Promise<AnsweredSave>,
): Promise<AnsweredSave> {
  const { type, where, set, setting } = await parseUpdate(request);
  const rows = await lockMatching(request, where, type.key);
  const values = Object.fromEntries(Object.keys(set).map((key) => [key, exactAt(set, key)]));
  const body = await inSlices(rows, (row) => ({ ...values, [storedRow]: row, $find: [] }));
  const saved = await save({ ...request, body, setting, unanswered: true }).catch(aboutSet);
  return { ...saved, answer: `{"updated":${rows.length}}` };
}
